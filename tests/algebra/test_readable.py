import numpy as np
import pytest
import sympy as sp

import relcore as rc
from relcore._algebra.field import Field
from relcore._algebra.readable import expanded


@pytest.mark.parametrize("seed", range(10))
def test_a_sum_put_together_directly_is_the_one_that_sympy_builds(seed):
    rng, symbols = np.random.default_rng(seed), sp.symbols("a b lambda mu", positive=True)
    if seed % 2:
        g = rc.General("g")
        symbols = symbols[0], g.transform(symbols[1]), g.transform(symbols[0], 1), g.mean
    terms = [
        int(rng.integers(-3, 4)) * sp.prod(x ** int(rng.integers(3)) for x in symbols)
        for _ in range(20)
    ]
    expected, field = sp.Add(*terms, seed - 4, symbols[0]), Field()
    found = expanded(field(expected).parts[0], field.variables)
    assert sp.srepr(found) == sp.srepr(expected) and found.args == expected.args, (
        "SymPy's private _from_args, or its order of arguments, has changed: "
        "mend _assembled in relcore/_algebra/readable.py, which alone depends on them"
    )
