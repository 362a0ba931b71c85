"""Hypothesis strategies for small models."""

from hypothesis import strategies as st

import relcore as rc

sizes = st.sampled_from([0.25, 0.5, 0.75, 1, 1.5, 2, 3])
phase_type = st.one_of(
    st.builds(rc.Exponential, rate=sizes),
    st.builds(rc.Erlang, shape=st.just(2), rate=sizes),
    st.builds(rc.Hypoexponential, rates=st.tuples(sizes, sizes)),
)
smooth = st.one_of(
    st.builds(rc.Weibull, shape=st.sampled_from([0.8, 1.5, 3]), scale=sizes),
    st.builds(rc.Lognormal, mu=st.just(0), sigma=st.sampled_from([0.4, 0.8])),
    st.builds(rc.Gamma, shape=st.just(2.5), rate=sizes),
)
bounded = st.one_of(
    st.builds(rc.Deterministic, value=sizes),
    st.builds(rc.Uniform, low=st.sampled_from([0, 0.125]), high=sizes),
)
any_law = st.one_of(
    smooth, bounded, st.builds(lambda a, b: rc.Mixture([(0.25, a), (0.75, b)]), bounded, phase_type)
)


@st.composite
def models(draw, laws, together):
    """A ring of rates, so that every state is visited, with two clocks laid over it at random.

    Unless the clocks may run `together`, a state has one at most and none is paused.
    """
    size = draw(st.integers(2, 4))
    states = st.integers(0, size - 1)
    transitions = [(i, draw(sizes), (i + 1) % size) for i in range(size)]
    paused = {}
    for i in range(size):
        used = draw(st.sampled_from(["a", "b", "", *["ab", "ba"] * together]))
        for clock in used:
            j, k = draw(states), draw(states)
            transitions.append((i, clock, {j: 0.25, k: 0.75} if j != k else j))
        if together and "b" not in used and draw(st.booleans()):
            paused[i] = ["b"]
    return rc.Model(
        transitions,
        clocks={"a": draw(laws), "b": draw(laws)},
        labels={"up": range(size - 1)},
        paused=paused,
        restart={(0, 1): draw(st.sampled_from([[], ["a"], ["b"]]))},
    )
