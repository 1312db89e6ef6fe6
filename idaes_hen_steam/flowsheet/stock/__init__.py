"""Hands a design on, as a flowsheet of IDAES's own unit models."""
