"""Our methods beside the authors' own programs. Both of those are GPL, and are installed apart."""
