"""What the paper asserts without showing, or leaves open. Each study has `run` and `draw`."""
