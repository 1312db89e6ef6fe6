"""The exchangers: where they stand, how they run in each period, and what they cost."""
