"""Edit a fork as its hints say, and run it."""

import ast
import re

import nbformat
from IPython.display import display

from relcore._cli import main


def forked(name, path):
    assert main(["fork", name, str(path)]) == 0
    return nbformat.read(path, as_version=4)


def tagged(notebook, tag):
    (cell,) = [cell for cell in notebook.cells if tag in cell.metadata.get("tags", [])]
    return cell


def hints(notebook):
    """The steps of each hint, by its title."""
    _, *found = re.split(r"(?m)^\*\*(.*?)\*\*", tagged(notebook, "hints").source)
    return {x.rstrip("."): re.findall(r"(?m)^- (.*)", y) for x, y in zip(found[::2], found[1::2])}


def follow(notebook, title):
    """Do to the one cell exactly what the hint of this title says."""
    cell = tagged(notebook, "edit")
    for step in hints(notebook)[title]:
        if found := re.fullmatch(r"Replace `(.*)` with `(.*)`\.", step):
            assert cell.source.count(found[1]) == 1, step
            cell.source = cell.source.replace(*found.groups())
        else:
            cell.source += "\n" + re.fullmatch(r"Add the line `(.*)`\.", step)[1]
    return notebook


def run(notebook, until=None):
    """The names that the cells leave, and the text that they show. It saves starting a kernel.

    It stops after the cell that sets the name `until`.
    """
    names, shown = {"display": display}, []
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        statements = ast.parse(cell.source).body
        last = statements.pop() if isinstance(statements[-1], ast.Expr) else None
        exec(compile(ast.Module(statements, []), cell.id, "exec"), names)
        if until in names:
            break
        if last:
            shown.append(repr(eval(ast.unparse(last), names)))
    return names, "\n".join(shown)
