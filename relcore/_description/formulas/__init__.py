"""Exact algebra on formulas, and their values to full relative accuracy."""
