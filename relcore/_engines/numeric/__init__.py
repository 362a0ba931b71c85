"""`solve`: numbers to a stated accuracy, without simulation.

`process` turns a model into arrays and `phases` expands phase-type clocks. What is left is a
Markov chain (`markov`), or has general clocks (`renewal`, with `fitted` as a second resort).
Each method ends in the same few sums over a chain (`chain`), and these in `stationary`.
"""
