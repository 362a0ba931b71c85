"""Breaking a formula into lines of LaTeX that fit a narrow page."""

import re
from functools import lru_cache

import sympy as sp

WIDTH = 35  # in letters, the left side included: about 330 pixels


@lru_cache(maxsize=4096)
def latex_of(expr: sp.Basic) -> str:
    """SymPy's LaTeX, remembered, since breaking a formula measures each of its parts many times."""
    return str(sp.latex(expr))


@lru_cache(maxsize=4096)
def width(latex: str) -> float:
    """A rough width in letters. Indices are small, and a fraction is as wide as its wider part."""
    text = re.sub(r"\\int\\limits_\{0\}\^\{[^{}]*\}", "II", latex)
    text = re.sub(r"\\(left|right|bigl|bigr|bar|text|mathrm|mathbin|,)", " ", text)
    text = re.sub(r"\s", "", re.sub(r"\\(?!frac)[A-Za-z]+", "x", text))
    text = re.sub(r"[+=-]", "x..", re.sub(r"[()]", ".", text))
    while True:
        shorter = re.sub(r"[_^]\{([^{}]*)\}", lambda m: "." * len(m[1]), text)
        shorter = re.sub(
            r"\\frac\{([^{}]*)\}\{([^{}]*)\}", lambda m: max(m.groups(), key=len), shorter
        )
        shorter = re.sub(r"(?<![_^}])(?<!frac)\{([^{}]*)\}", r"\1", shorter)
        if shorter == text:
            text = re.sub(r"[{}]", "", text)
            return len(text) - 0.3 * text.count(".")
        text = shorter


def lines(expr: sp.Expr, room: float) -> list[str]:
    found: list[str] = []
    for piece in _pieces(expr, room):
        if found and width(f"{found[-1]} {piece}") <= room:
            found[-1] += f" {piece}"
        else:
            found.append(piece)
    return found


def _pieces(expr: sp.Expr, room: float) -> list[str]:
    """The formula, cut wherever a line may end."""
    whole = latex_of(expr)
    if width(whole) <= room and not (expr.is_Mul and expr.has(sp.Integral)):
        return [whole]
    if expr.is_Add:
        terms = [_pieces(term, room - 2) for term in expr.as_ordered_terms()]
        for term in terms[1:]:
            term[0] = term[0] if term[0].startswith("-") else f"+ {term[0]}"
        return [piece for term in terms for piece in term]
    if expr.is_Mul or (expr.is_Pow and expr.exp.is_negative):
        pieces = _product(expr, room)
        return [" ".join(pieces)] if width(" ".join(pieces)) <= room else pieces
    if isinstance(expr, sp.Integral) and all(len(limits) == 3 for limits in expr.limits):
        ends = [(sp.latex(low), sp.latex(high)) for _, low, high in reversed(expr.limits)]
        signs = "".join(rf"\int\limits_{{{low}}}^{{{high}}}" for low, high in ends)
        factors = [x for f in expr.function.as_ordered_factors() for x in _factor(f, room)]
        factors[-1] += "".join(rf"\, d{sp.latex(u)}" for u in expr.variables)
        return [f"{signs} {factors[0]}", *factors[1:]]
    if expr.is_Pow and expr.exp.is_Integer:
        *first, last = _bracketed(expr.base, room)
        return [*first, f"{last}^{{{expr.exp}}}"]
    return [whole]


def _product(expr: sp.Expr, room: float) -> list[str]:
    """The short factors in front, then each long one, and last what they are divided by."""
    factors = expr.as_ordered_factors()
    long = [x for x in factors if x.has(sp.Integral) or width(latex_of(x)) > room / 2]
    front = sp.Mul(*[x for x in factors if x not in long])
    if width(sp.latex(front)) > room:
        front = front.as_coeff_Mul()[0]
        long = [x for x in factors if not x.is_Number]
    below = [1 / x for x in long if x.is_Pow and x.exp.is_negative]
    above = [x for x in long if not (x.is_Pow and x.exp.is_negative)]
    above.sort(key=lambda x: x.has(sp.Integral))
    pieces = [piece for x in above for piece in _factor(x, room)]
    if pieces and abs(front) == 1:
        pieces[0] = ("" if front == 1 else "- ") + pieces[0]
    else:
        pieces = [*(_bracketed(front, room) if front.is_Add else [sp.latex(front)]), *pieces]
    for x in below:
        first, *rest = _factor(x, room)
        pieces += [rf"\big/ {first}", *rest]
    return pieces


def _factor(expr: sp.Expr, room: float) -> list[str]:
    return _bracketed(expr, room) if expr.is_Add else _pieces(expr, room)


def _bracketed(expr: sp.Expr, room: float) -> list[str]:
    pieces = _pieces(expr, room - 2)
    pieces[0] = rf"\bigl[{pieces[0]}"
    pieces[-1] += r"\bigr]"
    return pieces
