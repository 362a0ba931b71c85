"""The quantile of the time to failure: the least t with F(t) >= p.

curve    F(t) against p, the error in it, and the times at which it may jump or bend
search   the quantile: at such a time, at a root, or at an end of a flat stretch
"""

from .search import quantile

__all__ = ["quantile"]
