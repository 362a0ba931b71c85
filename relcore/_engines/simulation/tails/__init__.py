"""Laws with a long tail, whose rare draws weigh on a measure although a run may never meet them.

A repair that is usually quick and now and then very long is rewritten as a choice, made when the
clock starts, between a quick law and a long one. The process is the same, but a long repair is now
a state of its own. The diagnostics can then tell that a run has missed it, alone or together with
other long times, and importance sampling can steer towards it.

    following   the estimates at one point of a sweep, with its long tails followed
    unfolding   the model whose states also say in which stratum each such clock is
    strata      a law as a mixture of strata, none of which has a long tail
"""
