"""The objects that mining returns."""
