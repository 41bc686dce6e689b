"""The `sofia` command. Modules that `--help` needs import neither numba nor pandas."""
