"""The kinds of equipment in a steam plant, each with its linear form at given pressures."""
