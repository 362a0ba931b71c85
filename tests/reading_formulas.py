"""Evaluate lines of LaTeX that define one another, as a reader with only those lines would.

Nothing here comes from relcore. A law is a frozen SciPy distribution, and an integral to infinity
is a sum over a logarithmic grid, which suits smooth densities.
"""

import math
import re

import numpy as np

TOKEN = re.compile(r"\\[A-Za-z]+|\d+(?:\.\d+)?|\S")
LAYOUT = re.compile(r"\\(displaystyle|left|right|bigl|bigr|big|cdot)(?![a-z])|\{\}")
LOGS, STEP = np.linspace(-22, 5.5, 140, retstep=True)
GRID = np.exp(LOGS)
NODES, WEIGHTS = np.polynomial.legendre.leggauss(80)


def tokens_of(latex):
    return TOKEN.findall(LAYOUT.sub(" ", re.sub(r"\\, d(\w)", r" \\d \1", latex)))


def name_of(latex):
    """One spelling for each name, such as lambda_1, Xbar_1, D_1^prime(0) or p_51^(0)."""
    text = re.sub(r"\\(bar|hat|tilde)\{\\?(\w+)\}", r"\2\1", "".join(tokens_of(latex)))
    return re.sub(r"[\\{}]", "", text)


class Sheet:
    """`given` has a number for each of the model's symbols, and `laws` a law for each density."""

    def __init__(self, lines, given, laws):
        self.given, self.laws, self.used = given, laws, set()
        self.lines = {name_of(left): right for left, right in (x.split("=", 1) for x in lines)}
        assert len(self.lines) == len(lines) and not self.lines.keys() & given.keys()
        # Functions that are defined through one another start at 0, and are repeated until settled.
        self.functions = {name: 0 * GRID for name in self.lines if name.endswith(("(x)", "(y)"))}
        self.known = {}
        for _ in range(150 if self.functions else 0):
            for name in self.functions:
                self.functions[name] = self.evaluate(name, {name[-2]: GRID})

    def evaluate(self, name, variables):
        reader = Reader(self, [*tokens_of(self.lines[name]), ""])
        formula = reader.sum()
        assert reader.tokens == [""], reader.tokens
        return formula(variables)

    def __getitem__(self, name):
        if name in self.given:
            self.used.add(name)
            return self.given[name]
        if name not in self.known:
            self.known[name] = self.evaluate(name, {})
        return self.known[name]

    def law(self, name):
        self.used.add(name)
        return self.laws[name]

    def of_law(self, head, x):
        """A density g, its survival function Gbar, its transform g^* or that one's derivative."""
        name, _, marks = head.partition("^")
        if "bar" in name:
            return self.law(name.replace("bar", "").lower()).sf(x)
        if not marks:
            return self.law(name).pdf(x)
        weight = (-GRID) ** marks.count("prime") * np.exp(-x * GRID)
        return np.sum(weight * self.law(name).pdf(GRID) * GRID * STEP)


class Reader:
    """Turns tokens into a function of the variables of the integrals around them."""

    def __init__(self, sheet, tokens):
        self.sheet, self.tokens = sheet, tokens

    def take(self, *tokens):
        return self.tokens[0] in tokens and self.tokens.pop(0)

    def sum(self):
        terms = [] if self.tokens[0] in ("+", "-") else [(1, self.product())]
        while sign := self.take("+", "-"):
            terms.append((1 if sign == "+" else -1, self.product()))
        return lambda at: sum(sign * term(at) for sign, term in terms)

    def product(self):
        factors = [(1, self.power())]
        while self.tokens[0] not in ("", "+", "-", ")", "]", "}", r"\d"):
            factors.append((-1 if self.take("/") else 1, self.power()))
        return lambda at: math.prod(factor(at) ** power for power, factor in factors)

    def power(self):
        base = self.atom()
        if not self.take("^"):
            return base
        exponent = self.atom()
        return lambda at: base(at) ** exponent(at)

    def atom(self):
        if self.tokens[0] in ("(", "[", "{") and self.tokens[3:4] != ["'"]:  # {\mu}' is a name
            self.tokens.pop(0)
            inside = self.sum()
            assert self.take(")", "]", "}"), self.tokens
            return inside
        if self.take(r"\frac"):
            above, below = self.atom(), self.atom()
            return lambda at: above(at) / below(at)
        if self.take(r"\sqrt"):
            inside = self.atom()
            return lambda at: inside(at) ** 0.5
        if self.take(r"\int"):
            return self.integral()
        if self.tokens[0][0].isdigit():
            value = float(self.tokens.pop(0))
            return lambda at: value
        return self.named()

    def integral(self):
        assert self.take("_") and self.braced() == "{0}" and self.take("^")
        top, body = name_of(self.braced()), self.product()
        assert self.take(r"\d"), self.tokens
        variable = self.tokens.pop(0)

        def value(at):
            outer = {name: x[..., None] for name, x in at.items()}
            if top == "infty":
                points, weights = GRID, GRID * STEP
            else:  # in the fourth root of the variable, which smooths a power at 0
                root = (1 + NODES) / 2
                points, weights = outer[top] * root**4, outer[top] * 2 * root**3 * WEIGHTS
            return np.sum(body(outer | {variable: points}) * weights, axis=-1)

        return value

    def named(self):
        sheet, text = self.sheet, self.braced()
        text += self.braced() if text in (r"\bar", r"\hat", r"\tilde") else ""
        text += self.take("'") or ""
        while self.tokens[0] == "_" or (self.tokens[0] == "^" and self.is_mark(text)):
            text += self.tokens.pop(0) + self.braced()
        name, opens = name_of(text), self.tokens[0] == "{"
        argument = "".join(self.tokens[opens : opens + 3])
        if argument and name + argument in sheet.lines:  # such as N_1(0), or a function of x
            del self.tokens[: 3 + 2 * opens]
            if name + argument in sheet.functions:
                return lambda at: sheet.functions[name + argument].reshape(at[argument[1]].shape)
            return lambda at: sheet[name + argument]
        if name in sheet.lines or name in sheet.given:
            return lambda at: sheet[name]
        if name.startswith("m_"):
            return lambda at: sheet.law(name[2:]).mean()
        if name.partition("^")[0].replace("bar", "").lower() in sheet.laws:
            x = self.atom()
            return lambda at: sheet.of_law(name, x(at))
        return lambda at: math.e if name == "e" else at[name]

    def is_mark(self, text):
        """Whether the superscript that comes next is part of a name, and not a power."""
        if self.tokens[2] in ("*", r"\prime", "("):
            return True
        start = name_of(text + "".join(self.tokens[:4]))
        return any(name.startswith(f"{start}_") for name in self.sheet.lines)

    def braced(self):
        text = self.tokens.pop(0)
        while text.count("{") > text.count("}"):
            text += self.tokens.pop(0)
        return text
