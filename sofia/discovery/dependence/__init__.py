"""What a table shows about rows that are not independent, and how the tests allow for it."""
