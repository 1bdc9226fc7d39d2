"""Read the rows of delimited text and of workbooks, and find the table among them."""
