"""Random times, drawn in blocks from NumPy's generator for the compiled loop to use up."""

from collections.abc import Sequence

import numpy as np

from ..._description import laws
from ..._description.laws import Distribution
from .kernel import CHOICE, FIRST_CLOCK, RACE, compiled

BLOCK = 16_384


@compiled
def normal(rng: np.random.Generator, mean: float, deviation: float, size: int) -> np.ndarray:
    """Numba draws the very numbers that NumPy would, in under half the time."""
    return rng.normal(mean, deviation, size)


def draw(law: Distribution, rng: np.random.Generator, size: int) -> np.ndarray:
    """By a family's own quick way, or else by inverting its survival function."""
    match law:
        case laws.Deterministic():
            return np.full(size, float(law.value))
        case laws.Exponential():
            return rng.standard_exponential(size) / law.rate
        case laws.Gamma() | laws.Erlang():
            return rng.standard_gamma(law.shape, size) / law.rate
        case laws.Hypoexponential():
            return np.sum([rng.standard_exponential(size) / rate for rate in law.rates], axis=0)
        case laws.Weibull():
            with np.errstate(divide="ignore"):  # exp and log together are quicker than a power
                return law.scale * np.exp(np.log(rng.standard_exponential(size)) * (1 / law.shape))
        case laws.Lognormal():
            return np.exp(normal(rng, float(law.mu), float(law.sigma), size))
        case laws.Uniform():
            return rng.uniform(law.low, law.high, size)
        case laws.Mixture():
            weights = np.array([weight for weight, _ in law.parts], dtype=float)
            counts = rng.multinomial(size, weights / weights.sum())
            drawn = [draw(part, rng, n) for (_, part), n in zip(law.parts, counts) if n]
            return rng.permutation(np.concatenate(drawn))
        case laws.Frozen():
            return law.sample(rng, size)
    return laws.inverse_survival(law, 1 - rng.random(size))


class Pool:
    """A row of unused draws for the race of rates, the choice of arc, and each clock."""

    def __init__(self, laws: Sequence[Distribution], seed: np.random.SeedSequence) -> None:
        self.laws, self.rng = laws, np.random.Generator(np.random.SFC64(seed))
        rows = FIRST_CLOCK + len(laws)
        self.draws = np.empty((rows, max(BLOCK // (1 + rows // 64), 64)))
        self.unused = np.zeros(rows, dtype=np.int64)
        self.drawn = np.zeros(rows, dtype=np.int64)

    def refill(self, share_done: float) -> None:
        """Fill each empty row with about what the rest of the task will use."""
        for row in np.flatnonzero(self.unused == 0).tolist():
            ahead = max(1.05 / max(share_done, 1e-9) - 1, 0.25 if share_done > 1 else 0.05)
            size = int(min(64 + self.drawn[row] * min(ahead, 64), self.draws.shape[1]))
            self.draws[row, :size] = self._draw(row, size)
            self.unused[row] = size
            self.drawn[row] += size

    def _draw(self, row: int, size: int) -> np.ndarray:
        if row == RACE:
            return self.rng.standard_exponential(size)
        if row == CHOICE:
            return self.rng.random(size)
        return draw(self.laws[row - FIRST_CLOCK], self.rng, size)
