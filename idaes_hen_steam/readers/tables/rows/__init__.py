"""Makes an entry of each row under a header."""
