"""`Model.from_units`: a preset that writes the parts of a system of units.

unit         what one unit is
system       the arguments of `from_units`, checked, and which like units are counted
preset       the units as parts
naming       the words for a system of units' states and clocks
independent  units that never wait for each other, which need no states
build        `from_units` itself
"""
