"""Words of a notebook that are computed, so that they stay true when a reader edits it.

`check.py` has a sentence that stands only if its condition holds. `cross_check.py` compares the
same results from several sources, and `law_names.py` names laws for a label or a caption.
"""
