"""Reads case files, stream tables and workbooks into a `Case`."""
