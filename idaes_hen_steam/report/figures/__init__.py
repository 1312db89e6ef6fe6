"""The drawings of a design."""
