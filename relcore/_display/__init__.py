"""Diagrams, tables, figures, sliders and files for other tools."""
