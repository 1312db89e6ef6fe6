"""The files that may stand for an existing network's `units` and `routes`: a design, or a workbook."""
