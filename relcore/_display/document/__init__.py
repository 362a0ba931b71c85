"""A document with text, equations, tables and figures, written as LaTeX, Markdown or Word."""
