"""Sentences with formulas in them, as plain text for a file and as HTML for a page."""

import html
import re
from functools import lru_cache
from math import inf

import sympy as sp

from ..._typeset.text import as_text
from .inputs import Formula, Name, evaluated
from .typeset import typeset

LONGEST = 900  # characters of a formula that a page will set; nobody reads a longer one
TOO_LONG = "(too long to set out here; claims.csv has it)"
_FORMULA = re.compile("\x02([^\x03]*)\x03([^\x04]*)\x04")  # its text, then its pieces of LaTeX


@lru_cache(maxsize=4096)  # a claim is shown in its report, and again in each summary
def inline(
    formula: Formula | sp.FunctionClass, against: Formula | None = None, longest: float = LONGEST
) -> str:
    """A formula that can stand in a sentence. `plain` and `rich` each take their own form of it."""
    if isinstance(formula, sp.FunctionClass):
        formula = sp.Symbol(formula.__name__)
    text = as_text(evaluated(formula))
    if any(reads_as_markup(symbol.name) for symbol in formula.atoms(sp.Symbol)):
        return text
    pieces = typeset(formula, against) if len(text) <= longest else []
    return "\x02{}\x03{}\x04".format(text, "\n".join(pieces))


def reads_as_markup(name: str) -> bool:
    """Whether LaTeX or HTML would take a symbol's name for commands, or could not set it."""
    unpaired = re.sub(r"\{[^{}]*\}", "x", re.sub(r"\{[^{}]*\}", "x", name))
    return bool(re.search(r'[\\$%#&<>"]', name) or re.search(r"[{}]|[_^]$", unpaired))


def equation(name: Name, formula: Formula, against: Formula | None = None) -> str:
    """`name = formula`, in full however long it is. What `against` does not have is boxed."""
    return f"{inline_name(name)} = {inline(formula, against, longest=inf)}"


def inline_name(name: Name) -> str:
    """The name of a formula: as text if it is a word, and otherwise as mathematics."""
    if isinstance(name, sp.Basic):
        return inline(name)
    return str(name) if is_word(name) else inline(sp.Symbol(str(name)))


def is_word(name: Name) -> bool:
    """Whether a name is one such as MTSF or Profit, which is set upright."""
    return isinstance(name, str) and bool(re.fullmatch(r"[A-Z]{2,}|[A-Z][a-z]{4,}|.* .*", name))


def plain(sentence: str) -> str:
    return _FORMULA.sub(r"\1", sentence)


def formulas_apart(sentence: str) -> list[tuple[str, list[str] | None]]:
    """Each run of words, with the pieces of LaTeX of the formula after it. The last has None."""
    parts = _FORMULA.split(sentence)
    return list(zip(parts[::3], [*(latex.splitlines() for latex in parts[2::3]), None]))


def rich(sentence: str) -> str:
    return "".join(
        escape(words) + ("" if pieces is None else " ".join(map(_maths, pieces)) or TOO_LONG)
        for words, pieces in formulas_apart(sentence)
    )


def escape(text: object) -> str:
    """Text that neither the browser nor MathJax will read as markup."""
    return html.escape(str(text)).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _maths(latex: str) -> str:
    lead = "{}" if latex.startswith(("+", "-", "=")) else ""  # so that it is spaced as an operator
    return f'<span class="math">\\(\\displaystyle {lead}{html.escape(latex)}\\)</span>'
