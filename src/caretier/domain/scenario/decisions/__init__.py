"""What a plan can decide: the table of options, its levels of servers, and how users name an option."""
