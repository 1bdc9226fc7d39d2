"""Where each row of a table is: which columns say so, how they are written, and what is amiss."""
