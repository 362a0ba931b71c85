"""Compile a write-up, and read its equations back as a reader with a calculator would."""

import math
import os
import re
import shutil
import subprocess
from copy import copy
from functools import partial

import pytest
from pypdf import PdfReader

TOKEN = re.compile(r"\\[A-Za-z]+|\d+(?:\.\d+)?|\S")
LAYOUT = re.compile(r"\\(left|right|bigl|bigr|big|cdot)(?![a-z])|\\,")


def compiled(path):
    """The text of the PDF, once pdflatex has set it with nothing past the margin."""
    if not shutil.which("pdflatex") and not os.environ.get("CI"):
        pytest.skip("pdflatex is not installed")
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", path.name]
    done = subprocess.run(
        command, cwd=path.parent, capture_output=True, text=True, errors="replace"
    )
    log = path.with_suffix(".log").read_text(errors="replace")
    faults = re.findall(r"^(?:!|Overfull|Missing character).*|Float too large.*", log, re.MULTILINE)
    assert (done.returncode, faults) == (0, [])
    return "".join(page.extract_text() for page in PdfReader(path.with_suffix(".pdf")).pages)


def equations(text):
    """(left, right) of each equation, in the order written."""
    text = re.sub(
        r"\\notag|\\label\{.*?\}|(?<=\\\\)\*", "", text.rpartition(r"\begin{document}")[2]
    )
    for _, body in re.findall(r"\\begin\{(align\*?|aligned)\}\n(.*?)\n\\end", text, re.DOTALL):
        for line in re.sub(r"\\\\\s*&\\quad \{\}", " ", body).split("\\\\"):
            cells = [cell.strip() for cell in line.split("&")]
            for left, right in zip(cells[::2], cells[1::2]):
                yield left, right.removeprefix("=")


def tables(markdown):
    """The rows of each table of a Markdown text, heads first, by its caption."""
    found = re.findall(r"\*\*Table \d+\.\*\* (.*)\n\n((?:\|.*\n)+)", markdown)
    return {
        caption: [row[2:-2].split(" | ") for n, row in enumerate(body.splitlines()) if n != 1]
        for caption, body in found
    }


def number(cell):
    """The value of a printed number, such as $1.5 \\times 10^{-7}$."""
    text = re.sub(r" \\times 10\^\{(.*)\}", r"e\1", cell.strip("$"))
    return float(text.replace("−", "-").replace(r"\infty", "inf"))


class Reader:
    """`numbers` has each symbol's value, and `functions` such as g^{*}, by their LaTeX."""

    def __init__(self, text, numbers, functions):
        self.numbers, self.functions, self.rights = dict(numbers), dict(functions), {}
        self.curves = {}  # the functions of t or s that the text defines
        for left, right in equations(text):
            left = LAYOUT.sub("", left).replace(" ", "")
            if call := re.fullmatch(r"(.*?)(\{?)\(([a-z])\)\}?", left):
                own = self.functions if call[2] else self.curves  # other formulas call only parts
                own.setdefault(call[1], partial(self._at, call[3], right))
            self.rights.setdefault(left, []).append(right)

    def _at(self, variable, right, value):
        """A function that the text defines, at one value of its variable."""
        inner = copy(self)
        inner.numbers = self.numbers | {variable: value}
        return Formula(inner, right).sum()

    def values(self, name):
        """One for each time that the text says what the name equals."""
        return [Formula(self, right).sum() for right in self.rights[name]]

    def value(self, name):
        if name not in self.numbers:
            self.numbers[name] = Formula(self, self.rights[name][0]).sum()
        return self.numbers[name]


class Formula:
    def __init__(self, reader, text):
        self.reader, self.tokens = reader, [*TOKEN.findall(LAYOUT.sub(" ", text)), ""]

    def take(self, *tokens):
        return self.tokens[0] in tokens and self.tokens.pop(0)

    def sum(self):
        total = 0 if self.tokens[0] in ("+", "-") else self.product()
        while sign := self.take("+", "-"):
            total += self.product() * (1 if sign == "+" else -1)
        assert self.tokens.pop(0) in ("", ")", "]", "}"), self.tokens
        return total

    def product(self):
        value = self.power()
        while self.tokens[0] not in ("", "+", "-", ")", "]", "}"):
            value = value / self.power() if self.take("/") else value * self.power()
        return value

    def power(self):
        value = self.atom()
        return value ** self.atom() if self.take("^") else value

    def atom(self):
        token = self.tokens.pop(0)
        if token in "([{":
            return self.sum()
        if token == r"\frac":
            return self.atom() / self.atom()
        if token == r"\sqrt":
            return math.sqrt(self.atom())
        if token[0].isdigit():
            return float(token)
        name = token + (self.braced() if token in (r"\hat", r"\bar", r"\mathit") else "")
        if self.take("_"):
            name += "_" + self.braced()
        if self.tokens[0] == "^" and self.tokens[2] in ("*", r"\prime", "("):
            name += self.tokens.pop(0) + self.braced()
        if name in self.reader.functions:
            return self.reader.functions[name](self.atom())
        return math.e if name == "e" else self.reader.value(name)

    def braced(self):
        text = self.tokens.pop(0)
        while text.count("{") > text.count("}"):
            text += self.tokens.pop(0)
        return text
