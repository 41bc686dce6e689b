"""Other Python miners, timed beside ours. Those under the GPL run only in child processes."""
