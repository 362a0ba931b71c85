"""The section that states a system by its parts, as a paper's list of assumptions does."""

import ast
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from ..._builder.parts.part import Step, chances_of, is_function, is_instant, time_name
from ..._description.laws import Exponential, is_law
from ..._description.origin import Origin
from ..._typeset.text import listing
from ..parts_in_words import rule_in_words, servers_in_words, used_servers
from .blocks import Block, Heading, Math, Paragraph, Table, Text
from .notation import Notation

COMPARISONS = {
    ast.Eq: "is",
    ast.NotEq: "is not",
    ast.Lt: "is less than",
    ast.LtE: "is at most",
    ast.Gt: "is more than",
    ast.GtE: "is at least",
}


def system(notation: Notation) -> Iterator[Block]:
    """A table of steps for each kind of part. Only a model that was typed as parts has one."""
    origin = notation.origin
    if origin is None or origin.is_preset:
        return
    yield Heading("The system")
    for names in origin.groups:
        steps = origin.parts[names[0]].steps
        yield Paragraph([_introduction(origin, list(names))])
        if steps:
            rows: list[list[Text]] = [
                [[str(step.source)], _target(notation, step.target), _how(notation, step)]
                for step in steps
            ]
            yield Table(["From", "To", "How"], [0.18, 0.28, 0.44], rows)
    yield Paragraph([" ".join(_whole(origin))])


def _introduction(origin: Origin, names: list[Any]) -> str:
    first = origin.parts[names[0]]
    if len(names) == 1:
        text = f"The part {names[0]} starts in the mode “{first.start}”"
        return text + (", and moves as follows." if first.steps else ". Only other parts move it.")
    starts = [origin.parts[name].start for name in names]
    numbers = listing([f"{starts.count(x)} in “{x}”" for x in dict.fromkeys(starts)])
    modes = f"in the mode “{first.start}”" if len(set(starts)) == 1 else f"with {numbers}"
    who = listing(list(map(str, names))) if len(names) < 5 else f"{names[0]} to {names[-1]}"
    moves = "Each moves as follows." if first.steps else "Only other parts move them."
    return f"The parts {who} are alike, and start {modes}. {moves}"


def _whole(origin: Origin) -> Iterator[str]:
    for label, rule in origin.labels.items():
        yield f"The system is “{label}” while {_condition(rule)}."
    if used := used_servers(origin):
        yield from map(servers_in_words(origin).__getitem__, used)
        yield "Jobs of equal priority are served in the order in which they came."
        yield "A state in which a server is at work is labelled with its name, and “busy”."


def _target(notation: Notation, target: Any) -> list[str]:
    chances = chances_of(target)
    if len(chances) == 1:
        return [str(*chances)]
    text: list[str] = []
    for mode, p in chances.items():
        text += [", or " if text else "", f"{mode} with probability ", Math(notation.tex(p))]
    return text


def _how(notation: Notation, step: Step) -> list[str]:
    is_timed = _is_clock(notation, step)
    text = _time(notation, step, is_timed)
    if step.by:
        text.append(f", served by “{step.by}”")
    if step.priority:
        text.append(f" with priority {step.priority}")
    if step.when:
        text.append(f", {'when' if is_instant(step) else 'while'} {_condition(step.when)}")
    if step.preempts:
        text.append("; it interrupts a job of lower priority")
    if is_timed and step.resume:
        text.append("; if stopped, it resumes")
    if isinstance(step.also, Mapping):
        for n, (name, target) in enumerate(step.also.items()):
            text += [f"{', and' if n else '; it also moves'} {name} to "]
            text += _target(notation, target)
    elif step.also:
        text.append("; it also moves other parts")
    if step.name and not is_timed:
        text.append(f" (the step “{step.name}”)")
    return text


def _is_clock(notation: Notation, step: Step) -> bool:
    """Whether the notation lists its time. A named rate may have been given a law since."""
    if is_law(step.time) and not isinstance(step.time, Exponential):
        return True
    name = time_name(step)
    return not is_instant(step) and any(
        clock == name or clock.startswith((f"{name} of ", f"{name} #"))
        for clock in notation.spec.written
    )


def _time(notation: Notation, step: Step, is_timed: bool) -> list[str]:
    time: Any = step.time
    if is_timed:
        return [f"after the time “{time_name(step)}”"]
    if is_instant(step):
        return ["at once"]
    if is_function(time):
        return ["at a rate that depends on the state"]
    return ["at the rate ", Math(notation.tex(time.rate if is_law(time) else time))]


def _condition(rule: Callable[..., object]) -> str:
    """In English if it is a simple lambda or has a docstring, and otherwise as it was typed."""
    typed = rule_in_words(rule, unknown="a condition on the modes holds")
    try:
        return _sentence(ast.parse(typed, mode="eval").body)
    except (SyntaxError, ValueError):
        return typed


def _sentence(node: ast.expr) -> str:
    match node:
        case ast.BoolOp(op, values) if not any(isinstance(x, ast.BoolOp) for x in values):
            return (" and " if isinstance(op, ast.And) else " or ").join(map(_sentence, values))
        case ast.UnaryOp(ast.Not(), operand):
            return f"no part is {_counted(operand)}"
        case ast.Compare(
            ast.Subscript(ast.Name(), ast.Constant(part)),
            [ast.Eq() | ast.NotEq() as sign],
            [ast.Constant(mode)],
        ):
            return f"{part!s} {COMPARISONS[type(sign)]} “{mode!s}”"
        case ast.Compare(left, [sign], [ast.Constant(number)]) if type(sign) in COMPARISONS:
            relation = COMPARISONS[type(sign)]
            return f"the number of parts that are {_counted(left)} {relation} {number!s}"
    return f"some part is {_counted(node)}"


def _counted(node: ast.expr) -> str:
    """The modes of `s.count(...)`. Anything else raises ValueError."""
    match node:
        case ast.Call(ast.Attribute(ast.Name(), "count"), modes) if modes:
            return listing([f"“{ast.literal_eval(mode)}”" for mode in modes], "or")
    raise ValueError("not a count of parts")
