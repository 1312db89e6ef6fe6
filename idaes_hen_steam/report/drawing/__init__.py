"""Shapes, axes, and their renderers as SVG and PNG. Nothing here knows of designs."""
