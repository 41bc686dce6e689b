"""`python -m sofia`."""

from sofia.cli.main import start

start()
