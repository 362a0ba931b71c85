"""Discrete-event simulation. It shares only the description with the other engines."""
