"""What is said of each kind of result, as the blocks of `report.document`."""
