"""Each measure in words."""

from collections.abc import Iterable

from ..._description import measures as m
from ..._description.structure import listed_names
from .working import Result


def quoted(names: Iterable[object]) -> str:
    return " and ".join(f"“{name}”" for name in names)


def _among(states: object) -> str:
    return (
        f"a state labelled “{states}”"
        if isinstance(states, str)
        else f"one of the states {states!r:.200}"
    )


def _counted(frequency: m.Frequency) -> str:
    steps = " or ".join(f"“{name}”" for name in listed_names(frequency.step or []))
    conditions = {
        f"into {_among(frequency.into)}": frequency.into,
        f"at the end of the time “{frequency.clock}”": frequency.clock,
        f"among {frequency.transitions!r:.200}": frequency.transitions,
    }
    given = ", ".join(text for text, x in conditions.items() if x is not None)
    return (
        f"the step {steps}" + f" in transitions {given}" * bool(given)
        if steps
        else f"transitions {given}"
    )


def meaning_at_t(quantity: m.Quantity) -> tuple[str, ...]:
    """As the arguments of `prose`."""
    match quantity:
        case m.Availability():
            return ("the probability that the system is up at time $t$",)
        case m.Fraction(states=states):
            return "the probability that at time $t$ the system is in @", _among(states)
        case m.Frequency():
            return "the expected number, up to time $t$, of @", _counted(quantity)
        case m.MTSF():
            return ("the probability of no failure up to time $t$",)
    return ("the expected rate of reward at time $t$",)


def meaning(result: Result) -> str:
    (term,) = m.terms_of(result.measure)
    match term.quantity, term.view:
        case m.Availability(), "average":
            return "the steady-state availability"
        case m.Fraction(states=states), "average":
            return f"the long-run fraction of time in {_among(states)}"
        case m.Frequency() as frequency, "average":
            return f"the long-run frequency of {_counted(frequency)}"
        case m.MTSF(), _:
            return "the mean time to system failure"
        case m.Variance(), _:
            return "the variance of the time to system failure"
        case m.Reliability() | m.Availability(), "at":
            return f"the {type(term.quantity).__name__.lower()} at time {term.argument}"
    return f"the measure {result.measure!r:.200}"
