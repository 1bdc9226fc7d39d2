"""What the map shows, said once. The static map and the interactive one both draw from it."""
