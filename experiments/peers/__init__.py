"""Other Python miners, timed beside ours. They are GPL, and run only in child processes."""
