"""The rows of delimited text and of workbooks, and where the table lies among them."""
