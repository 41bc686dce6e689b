"""CSV and its relatives: how lines split into cells."""
