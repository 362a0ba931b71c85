"""A function of the parts' modes, such as a step's condition, in English.

A docstring is taken at its word. A lambda, or a function that only returns an expression, is read
from its source. Anything else raises `Unreadable`, since Python has no place in a paper.
"""

import ast
import inspect
import textwrap
from collections.abc import Callable
from contextlib import suppress
from numbers import Integral
from typing import Any

from ..._display.parts_in_words import docstring_as_clause, lambda_source
from ..prose import part_name, quoted

OPPOSITES = {ast.Eq: ast.NotEq, ast.Lt: ast.GtE, ast.Gt: ast.LtE, ast.In: ast.NotIn}
OPPOSITES |= {opposite: sign for sign, opposite in OPPOSITES.items()}
MIRRORED: dict[type, type] = {ast.Lt: ast.Gt, ast.Gt: ast.Lt, ast.LtE: ast.GtE, ast.GtE: ast.LtE}
BOUNDS: dict[type, str] = {ast.Eq: "exactly", ast.GtE: "at least", ast.LtE: "at most"}


class Unreadable(Exception):
    """The function does something that is not put into words here."""


def condition_in_words(rule: Callable[..., object], holds: bool = True) -> str:
    """The clause that says that the function is true, or that it is not."""
    if told := docstring_as_clause(rule):
        return told if holds else f"it is not so that {told}"
    reading = Reading(rule)
    return reading.clause(reading.body, holds)


def choices_in(rule: Callable[..., object]) -> list[tuple[Any, str]]:
    """The values of `a if test else b`, each with its condition. The last has none."""
    reading, found = Reading(rule), []
    node = reading.body
    while isinstance(node, ast.IfExp):
        found.append((reading.constant(node.body), reading.clause(node.test)))
        node = node.orelse
    return [*found, (reading.constant(node), "")]


class Reading:
    """The one expression that a function returns, and the values of the names in it."""

    def __init__(self, rule: Callable[..., object]) -> None:
        if not inspect.isfunction(rule) or not rule.__code__.co_argcount:
            raise Unreadable
        self.body, self._modes = _returned(rule), rule.__code__.co_varnames[0]
        defaults = {x.name: x.default for x in inspect.signature(rule).parameters.values()}
        cells = zip(rule.__code__.co_freevars, rule.__closure__ or ())
        self._scope = rule.__globals__ | {name: x.cell_contents for name, x in cells} | defaults

    def constant(self, node: ast.expr) -> Any:
        """The value of a piece that does not read the modes, such as the N of `count >= N`."""
        if any(isinstance(x, ast.Name) and x.id == self._modes for x in ast.walk(node)):
            raise Unreadable
        try:
            return eval(compile(ast.Expression(node), "<condition>", "eval"), self._scope)
        except Exception:  # the user's own code, which may not run out of its context
            raise Unreadable from None

    def clause(self, node: ast.expr, holds: bool = True, nested: bool = False) -> str:
        """The clause that says that this piece is true, or that it is not."""
        match node:
            case ast.BoolOp(op, values):
                first, word = (
                    ("both", "and") if isinstance(op, ast.And) == holds else ("either", "or")
                )
                whole = f" {word} ".join(self.clause(x, holds, nested=True) for x in values)
                return (
                    f"({whole})"
                    if nested and len(values) > 2
                    else f"{first} {whole}"
                    if nested
                    else whole
                )
            case ast.UnaryOp(ast.Not(), operand):
                return self.clause(operand, not holds, nested)
            case ast.Compare(left, [first, *others], [middle, *rest]) if others:
                pieces = [ast.Compare(left, [first], [middle]), ast.Compare(middle, others, rest)]
                return self.clause(ast.BoolOp(ast.And(), [*pieces]), holds, nested)
            case ast.Compare(left, [sign], [right]) if type(sign) in OPPOSITES:
                return self._comparison(left, type(sign) if holds else OPPOSITES[type(sign)], right)
            case ast.Call(function, [ast.Name(self._modes)], []):
                rule = self.constant(function)
                if docstring_as_clause(rule):
                    return condition_in_words(rule, holds)
                inner = Reading(rule)
                return inner.clause(inner.body, holds, nested)
            case ast.Constant(value):
                return "the parts are in any modes" if bool(value) == holds else _unreadable()
        return _count_in_words(self._counted(node), ast.NotEq if holds else ast.Eq, 0)

    def _comparison(self, left: ast.expr, sign: type, right: ast.expr) -> str:
        if isinstance(left, ast.Subscript) and getattr(left.value, "id", "") == self._modes:
            part, modes = part_name(self.constant(left.slice)), self.constant(right)
            if sign not in (ast.Eq, ast.NotEq, ast.In, ast.NotIn):
                raise Unreadable
            if sign in (ast.Eq, ast.NotEq):
                modes = [modes]
            elif not isinstance(modes, tuple | list | set | frozenset):
                raise Unreadable
            verb = "is" if sign in (ast.Eq, ast.In) else "is not"
            return f"{part} {verb} {quoted(sorted(modes, key=str), 'or')}"
        with suppress(Unreadable):
            return _count_in_words(self._counted(left), sign, self.constant(right))
        return _count_in_words(self._counted(right), MIRRORED.get(sign, sign), self.constant(left))

    def _counted(self, node: ast.expr) -> list[Any]:
        """The modes whose parts this piece counts."""
        match node:
            case ast.Call(ast.Attribute(ast.Name(self._modes), "count"), modes, []) if modes:
                return self.constant(ast.copy_location(ast.List(modes, ast.Load()), node))
            case ast.BinOp(left, ast.Add(), right):
                first, second = self._counted(left), self._counted(right)
                return first + second if set(first).isdisjoint(second) else _unreadable()
            case ast.Call(function, [ast.Name(self._modes)], []):
                inner = Reading(self.constant(function))
                return inner._counted(inner.body)
        raise Unreadable


def _unreadable() -> Any:
    raise Unreadable


def _returned(rule: Callable[..., object]) -> ast.expr:
    if rule.__name__ == "<lambda>":
        return (lambda_source(rule) or _unreadable())[1]
    with suppress(OSError, TypeError, SyntaxError):
        match ast.parse(textwrap.dedent(inspect.getsource(rule))).body:
            case [ast.FunctionDef(body=[ast.Return(ast.expr() as value)], decorator_list=[])]:
                return value
    raise Unreadable


def _count_in_words(modes: list[Any], sign: type, number: object) -> str:
    """Such as "at least 2 parts are “failed”"."""
    if not isinstance(number, Integral) or sign in (ast.In, ast.NotIn):
        raise Unreadable
    n, mode = int(number), quoted(modes, "or")
    if sign is ast.Gt or (sign is ast.NotEq and n == 0):
        sign, n = ast.GtE, n + 1
    elif sign is ast.Lt:
        sign, n = ast.LtE, n - 1
    if sign is ast.NotEq:
        return f"the number of parts that are {mode} is not {n}"
    if n == 0 and sign is not ast.GtE:
        return f"no part is {mode}"
    return f"{BOUNDS[sign]} {'one part is' if n == 1 else f'{n} parts are'} {mode}"
