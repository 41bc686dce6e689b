"""Other Python miners, timed beside ours. They run only in child processes: some are GPL."""
