"""Files as people save them, read into DataFrames. One format per file."""
