"""The pieces of a text, and about how much room they take in Computer Modern, in ems."""

import re
import unicodedata
from collections.abc import Iterator
from itertools import groupby

from .blocks import Math, Ref, Text

PAGE = 453.0  # points across the text of an A4 page with margins of 25 mm
TALLEST = 540.0  # points, for a figure, which leaves room on its page for a caption
TOKEN = re.compile(r"\\[A-Za-z]+|\\.|.", re.DOTALL)
SIGNS = {"+", "-", r"\ast", r"\times", r"\pm", r"\circledS", r"\copyright"}
RELATIONS = {"=", "<", ">", r"\le", r"\leq", r"\ge", r"\geq", r"\ne", r"\neq", r"\approx", r"\to"}
WORDS = {r"\text", r"\mathrm", r"\mathit", r"\operatorname", r"\textrm", r"\mbox"}
SCRIPT = 0.78  # the width of an index, as a share of its width on the line
_NO_WIDTH = re.compile(
    r"\\(limits|displaystyle|overline|bar|tilde|widetilde|hat|widehat|dot|math[a-z]+|allowbreak|!)"
)
_COMMANDS = {r"\,": 0.17, r"\;": 0.28, "\\ ": 0.33, r"\quad": 1.0, r"\qquad": 2.0, r"\prime": 0.35}
_COMMANDS |= dict.fromkeys([r"\left", r"\right", r"\bigl", r"\bigr", r"\big"], 0.14)
_COMMANDS |= dict.fromkeys([r"\sum", r"\prod", r"\lim", r"\exp", r"\log", r"\min", r"\max"], 1.7)
_COMMANDS |= dict.fromkeys([r"\int", r"\ldots", r"\cdots", r"\dots", r"\infty", r"\sqrt"], 1.15)
_COMMANDS |= {r"\cdot": 0.72, ",": 0.45} | dict.fromkeys(SIGNS, 1.23)
_COMMANDS |= dict.fromkeys(RELATIONS, 1.35)


def pieces(text: Text) -> list[str]:
    """A text without empty pieces, and with neighbours of one kind joined."""
    found: list[str] = []
    for kind, run in groupby(filter(None, [text] if isinstance(text, str) else text), type):
        alike = list(run)
        found += alike if kind is Ref else [kind((" " if kind is Math else "").join(alike))]
    return found


def text_width(text: Text) -> float:
    """The width of a text on one line."""
    return sum(map(_piece_width, pieces(text)))


def widest_word(text: Text) -> float:
    """The width of the widest word or formula of a text."""
    words = (
        x for piece in pieces(text) for x in (piece.split() if type(piece) is str else [piece])
    )
    return max(map(_piece_width, words), default=0.0)


def _piece_width(piece: str) -> float:
    if isinstance(piece, Math):
        return math_width(piece)
    return 4.0 if isinstance(piece, Ref) else sum(map(_letter_width, piece))


def _letter_width(letter: str) -> float:
    if letter in "mwMW%@—…∞" or unicodedata.east_asian_width(letter) in "WF":
        return 0.85 if letter in "mw%" else 1.03
    if letter in "ijl.,:;!'|[]":
        return 0.29
    if letter in " frstI()-":
        return 0.38
    if letter.isdecimal() or letter in "acegoz":
        return 0.5
    return 0.56 if letter.islower() else 0.78


def math_width(latex: str) -> float:
    """The width of a formula. `lines.width` is quicker, but too rough to fit a column by."""
    return _row(iter(TOKEN.findall(latex)), False, False)


def _row(tokens: Iterator[str], small: bool, words: bool) -> float:
    """The width up to the closing brace. Of several lines, as in `cases`, the widest counts."""
    widest = total = index = 0.0
    for token in tokens:
        if token == "}":
            break
        if token == r"\\":
            widest, total = max(widest, total), 0.0
        elif token in "_^":
            width = SCRIPT * _atom(_next(tokens), tokens, True, False) + 0.05
            total, index = total + max(width - index, 0), width  # one index stands over the other
        else:
            total, index = total + _atom(token, tokens, small, words), 0.0
    return max(widest, total)


def _next(tokens: Iterator[str]) -> str:
    return next((token for token in tokens if not token.isspace()), " ")


def _atom(token: str, tokens: Iterator[str], small: bool, words: bool) -> float:
    if token == "{":
        return _row(tokens, small, words)
    if token in (r"\frac", r"\dfrac", r"\tfrac", r"\binom"):
        return max(_atom(_next(tokens), tokens, small, words) for _ in range(2)) + 0.25
    if token in WORDS:
        return _atom(_next(tokens), tokens, small, True)
    if token in (r"\begin", r"\end"):
        _atom(_next(tokens), tokens, small, True)
        return 1.0
    if words and len(token) == 1:
        return _letter_width(token)
    if token.isspace() or _NO_WIDTH.fullmatch(token):
        return 0.0
    if token in _COMMANDS:
        return min(_COMMANDS[token], 0.78) if small else _COMMANDS[token]
    if len(token) > 1:
        return 0.78 if token[1].isupper() else 0.6
    return _letter_width(token) + (0.06 if token.isalpha() else 0.0)


def math_lines(latex: str, room: float) -> list[str]:
    """A formula in lines of so many ems, as far as it can be cut between its terms."""
    if math_width(latex) <= room:
        return [latex]
    parts = [x for part in _cut(latex) for x in _opened(part, room)]
    lines = parts[:1]
    for part in parts[1:]:
        if math_width(lines[-1] + part) <= room:
            lines[-1] += part
        else:
            lines.append(part)
    return [line.strip() for line in lines]


def _opened(term: str, room: float) -> list[str]:
    """A term that is too wide, rewritten so that it can be cut, and cut between its factors."""
    if math_width(term) <= room:
        return [term]
    text = term
    # Brackets of a fixed size may be parted, unless one is the partner of another kind of sign.
    if not re.search(r"\\(left|right)(?![(\[)\]a-z])", term):
        text = re.sub(r"\\(l)eft(?=[(\[])|\\(r)ight(?=[)\]])", r"\\big\1\2", term)
    parts = _cut("".join(_unstacked(text, room)), in_brackets=True)
    if len(parts) > 1:
        return [x for part in parts for x in _opened(part, room)]
    return _cut(parts[0], at_factors=True)


def _unstacked(latex: str, room: float) -> Iterator[str]:
    """The tokens of a formula, with a fraction that is too wide as [above] [below]^{-1}."""
    tokens, last = iter(TOKEN.findall(latex)), ""
    for token in tokens:
        if token == r"\frac" and last not in ("/", "^", "_"):
            above, below = _argument(_next(tokens), tokens), _argument(_next(tokens), tokens)
            if max(math_width(above), math_width(below)) > room:
                yield rf"\bigl[{above}\bigr] \bigl[{below}\bigr]^{{-1}}"
            else:
                yield rf"\frac{{{above}}}{{{below}}}"
        else:
            yield f"{{{_argument(token, tokens)}}}" if token == "{" else token
        last = last if token.isspace() else token


def _argument(first: str, tokens: Iterator[str]) -> str:
    """What stands within the braces that `first` opens, or else `first` itself."""
    if first != "{":
        return first
    inside = iter(lambda: next(tokens, "}"), "}")
    return "".join(f"{{{_argument(x, tokens)}}}" if x == "{" else x for x in inside)


def _cut(latex: str, in_brackets: bool = False, at_factors: bool = False) -> list[str]:
    """A formula cut after each comma, and before each sign or large bracket, outside groups."""
    found, depth, brackets, last = [""], 0, 0, "("
    for token in TOKEN.findall(latex):
        is_sign = token in ("+", "-", r"\bigl", r"\big", *RELATIONS)
        follows_term = last not in ("^", "_", "(", "[", "/", r"\cdot", *SIGNS, *RELATIONS)
        is_factor = found[-1].endswith(("} ", ") ")) and re.match(r"\\?[A-Za-z]", token)
        may_cut = last == "," or (is_sign and follows_term) or (at_factors and is_factor)
        if may_cut and not depth and (in_brackets or not brackets) and not token.isspace():
            found.append("")
        depth += (token in ("{", r"\left", r"\begin")) - (token in ("}", r"\right", r"\end"))
        brackets = max(brackets + (token in ("(", "[")) - (token in (")", "]")), 0)
        found[-1] += token
        last = last if token.isspace() else token
    return found
