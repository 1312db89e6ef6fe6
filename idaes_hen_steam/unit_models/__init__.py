"""IDAES unit models, written for any property package that offers what they need."""
