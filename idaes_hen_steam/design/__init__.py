"""The result, its JSON, its audit, and what can be known before solving."""
