"""Models in which a general repair is paused and later resumes."""

from random import Random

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


def at_random(seed, nested=True):
    """A small model with arbitrary laws f, g and h, of which one at most runs in a state.

    If it is `nested`, a clock is paused only while one that is later in the alphabet runs, or
    none does. Otherwise any clock may be paused anywhere.
    """
    random = Random(seed)
    size, arcs, paused = random.randint(3, 6), [], {}
    for i in range(size):
        arcs.append((i, sp.Rational(random.randint(1, 6), 4), (i + 1) % size))
        if random.random() < 0.3:
            arcs.append((i, sp.Rational(random.randint(1, 6), 4), random.randrange(size)))
        clock = "f" if i == 0 else random.choice(["f", "g", "g", "h", None])
        if clock:
            j, k = random.sample(range(size), 2)
            arcs.append((i, clock, random.choice([j, {j: 0.25, k: 0.75}])))
        others = [x for x in "fgh" if x != clock and (not nested or not clock or x < clock)]
        paused[i] = [x for x in others if random.random() < 0.85]
    used = sorted({clock for _, clock, _ in arcs if isinstance(clock, str)})
    return rc.Model(
        arcs,
        clocks={name: rc.General(name) for name in used},
        paused={i: [x for x in names if x in used] for i, names in paused.items()},
        restart={(1, 2): random.choice([[], [], ["f"]])},
        labels={"up": range(size - 1)},
    )
