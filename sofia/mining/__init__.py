"""From a checked request to patterns: which miner runs, and which of its patterns are kept."""
