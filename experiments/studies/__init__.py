"""What the paper asserts without showing, or leaves open. A study is one file with a `STUDY`."""
