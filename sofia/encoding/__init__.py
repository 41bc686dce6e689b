"""From a table of values to the levels of the engine, and back to the units of the user."""
