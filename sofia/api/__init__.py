"""The public functions. They check a request, and connect encoding, miners and results."""
