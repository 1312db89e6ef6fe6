"""Wires the units with Arcs: the steam plant, then plant and network."""
