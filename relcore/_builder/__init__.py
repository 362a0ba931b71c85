"""An ordinary `Model` from a system's units. The engines know nothing of this package.

unit        what one unit is
system      the arguments of `from_units`, checked, and which like units can be merged
operation   what each event does to the units: spares start, and repairers take up jobs
jobs        what is under way for each unit, and the clock that times it
naming      the words for states and clocks
build       every state that the events reach, as what a `Model` holds
"""
