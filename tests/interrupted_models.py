"""Models in which a general repair is paused and later resumes."""

import sympy as sp

import relcore as rc

lam, d = sp.symbols("lambda d", positive=True)
g, h = rc.General("g"), rc.General("h")


def server_fails(rates=(lam, lam)):
    """Standby units whose one server fails at the rate d while at work, and is then treated.

    With n units failed, the next fails at `rates[n]`. In state n the server works, and in state
    n + 10 it is treated.
    """
    size = len(rates)
    arcs = [(n, rate, n + 1) for n, rate in enumerate(rates)]
    arcs += [(n + 10, rates[n], n + 11) for n in range(1, size)]
    for n in range(1, size + 1):
        arcs += [(n, "repair", n - 1), (n, d, n + 10), (n + 10, "treatment", n)]
    return rc.Model(
        arcs,
        clocks={"repair": g, "treatment": h},
        paused={n + 10: ["repair"] for n in range(1, size + 1)},
        labels={"up": [*range(size), *range(11, size + 10)], "busy": range(1, size + 1)},
    )


def priority(count, **options):
    """Unlike units and one repairer, who leaves a repair for that of a unit listed earlier."""
    units = {
        name: rc.Unit(
            life=rc.Exponential(rate=sp.Symbol(f"lambda{n}", positive=True)),
            repair=rc.General(f"g{n}"),
        )
        for n, name in enumerate("ABCD"[:count], 1)
    }
    return rc.Model.from_units(units, queue="resume", **{"needed": 1, **options})
