"""Documents as a terminal, a browser, a spreadsheet or a GIS takes them."""
