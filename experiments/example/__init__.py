"""The command for the worked example alone."""
