"""A fork: a notebook with one cell to edit, from which all else is computed.

`notebook` makes that notebook from a chapter and the template. The other modules serve it as it
runs: `fork.Fork` has a method for each of its cells.
"""
