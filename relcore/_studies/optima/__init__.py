"""The best values of a system's parameters.

`ranges` and `constraints` read what the user wrote, `objective` solves the model at a point, and
`search` chooses the points. `optimum` puts these together, and judges the result.
"""
