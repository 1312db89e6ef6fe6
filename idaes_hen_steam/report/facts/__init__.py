"""What there is to say about a design, worked out once for the figures, the tables and the summary."""
