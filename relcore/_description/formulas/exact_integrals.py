import sympy as sp


def integrated_exactly(expr: sp.Expr) -> sp.Expr:
    return expr
