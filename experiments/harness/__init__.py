"""How anything is run, timed, weighed and stored."""
