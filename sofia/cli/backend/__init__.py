"""What the command needs of the library beyond its public functions."""
