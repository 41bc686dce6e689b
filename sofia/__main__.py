"""`python -m sofia`."""

from sofia.cli.main import main

main()
