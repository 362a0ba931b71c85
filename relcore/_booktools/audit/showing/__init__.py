"""What the methods of `Audit` return, each with its text and its HTML.

They are in `reports`, `findings`, `advice`, `summary` and `figures`, and are made of the pieces in
`boxes`, `grids` and `whole_formulas`. `withheld` has what they show instead when the model is not
the paper's. Styles are inline and take the page's own colours, so they suit any theme.
"""
