"""Find the columns that hold each row's position, read them, and check the positions."""
