"""Writing files that are complete or absent, and tables whose text stays text."""
