"""The numbers that the page, the terminal and the files show."""
