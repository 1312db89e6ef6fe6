"""Turns the entries into what a case holds: streams, utilities, periods, rules and settings."""
