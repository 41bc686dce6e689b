"""One look for the figures and tables of all experiments."""
