"""From a table to the rows and columns that a search for rules sees."""
