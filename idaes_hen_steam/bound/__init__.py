"""A cost that no design for a case goes under."""
