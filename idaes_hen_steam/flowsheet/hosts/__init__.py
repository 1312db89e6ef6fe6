"""Traces the streams of a user's own units on their property packages."""
