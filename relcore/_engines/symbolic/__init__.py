"""Closed forms by the regenerative point technique."""
