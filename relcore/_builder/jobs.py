"""What is under way for each unit in a state, and the clock that times it.

Merged units share clocks. A unit that begins a job takes the lowest free *slot* of its group for
that job, and keeps it to the end, so that no age passes from one unit to another.
"""

from collections.abc import Hashable
from itertools import count
from typing import NamedTuple

from .._base.errors import ModelError
from .._description.graph import Trigger
from .._description.laws import Distribution, parameters, same_law
from . import operation as op
from .naming import clock_name
from .operation import Condition, State
from .system import System, is_rate


class Job(NamedTuple):
    event: str  # in which it ends
    law: Distribution
    clock: str | None  # None if it is written as a rate
    paused: bool

    @property
    def trigger(self) -> Trigger:
        return self.clock or parameters(self.law)["rate"]


class Clocks:
    """`laws` holds every clock that has been met, and `tests` the units under each test."""

    def __init__(self, system: System) -> None:
        self.system = system
        self.laws: dict[str, Distribution] = {}
        self._owners: dict[str, Hashable] = {}
        self._first: dict[tuple[str, int], str] = {}  # a clock for each event and group
        self._jobs: dict[tuple[int, Condition, bool], list[Job]] = {}
        self._pools: dict[tuple[int, Condition], str | None] = {}
        self.tests = self._tests()

    def jobs(self, state: State) -> list[list[Job]]:
        """Those of each unit."""
        stopped = self.system.stop_when_down and not op.is_up(self.system, state)
        keys = [(g, now, stopped) for g, now in zip(self.system.group_of, state)]
        for key in dict.fromkeys(key for key in keys if key not in self._jobs):
            self._jobs[key] = self._jobs_of(*key)
        return [self._jobs[key] for key in keys]

    def with_slots(self, state: State) -> State:
        """The state in which just those units have a slot that need one."""
        keys = list(zip(self.system.group_of, state))
        self._pools |= {key: self._pool(*key) for key in set(keys) - self._pools.keys()}
        pools = [(key[0], self._pools[key]) for key in keys]
        taken = {(pool, now.slot) for pool, now in zip(pools, state)}
        conditions = list(state)
        for k, (pool, now) in enumerate(zip(pools, state)):
            if bool(pool[1]) != bool(now.slot):
                slot = next(n for n in count(1) if (pool, n) not in taken) if pool[1] else 0
                conditions[k] = now._replace(slot=slot)
                taken.add((pool, slot))
        return tuple(conditions)

    def warm_spares(self) -> tuple[tuple[str, str, str], ...]:
        """Each group that has had a clock both at work and on standby, with one clock for each."""
        return tuple(
            (name, self._first["life", g], self._first["standby", g])
            for g, name in enumerate(self.system.group_names)
            if ("life", g) in self._first and ("standby", g) in self._first
        )

    def _under_way(self, g: int, now: Condition) -> list[tuple[str, Distribution, bool]]:
        """Each event that is coming, its law, and whether it needs a clock."""
        first = self.system.groups[g][0]
        unit, running = self.system.units[first], now.activity == op.RUNNING
        ageing = now.sound and (running or self.system.has_one_life[g])
        laws = {
            "life": unit.life if ageing else None,
            "standby": unit.standby_life if now.sound and not ageing else None,
            "service due": unit.service_at if running and not now.due else None,
            "repair": unit.repair if now.activity in (op.REPAIR, op.HELD) else None,
            "service": unit.service if now.activity == op.SERVICE else None,
        }
        rates = {"life": is_rate(unit.life), "standby": is_rate(unit.standby_life)}
        rates["repair"] = not self.system.has_repair_clock(first)
        return [(event, law, not rates.get(event)) for event, law in laws.items() if law]

    def _pool(self, g: int, now: Condition) -> str | None:
        """The slots that a unit draws on, if another of its group can have the same job at once."""
        system, group = self.system, self.system.groups[g]
        timed = [event for event, _, needs_clock in self._under_way(g, now) if needs_clock]
        if len(group) == 1 or not timed or timed == ["standby"]:  # no two such spares are merged
            return None
        if not now.in_place:
            return now.activity if system.repairers > 1 else None
        hot = system.has_one_life[g] and "life" in timed
        return "life" if system.running > 1 or hot else None

    def _jobs_of(self, g: int, now: Condition, stopped: bool) -> list[Job]:
        jobs, paused = [], now.activity == op.HELD or (stopped and now.in_place)
        for event, law, needs_clock in self._under_way(g, now):
            name = clock_name(self.system, event, g, now.slot)
            clock = self._clock(name, (event, g, now.slot), law) if needs_clock else None
            if clock:
                self._first.setdefault((event, g), clock)
            jobs.append(Job(event, law, clock, paused))
        return jobs

    def _tests(self) -> dict[str, list[int]]:
        """Units with the same period are tested together."""
        system = self.system
        periods = {k: unit.test_every for k, unit in enumerate(system.units) if unit.test_every}
        together: dict[int, list[int]] = {}
        for k, period in periods.items():
            first = next((j for j in together if same_law(periods[j], period)), k)
            together.setdefault(first, []).append(k)
        tests = {}
        for k, tested in together.items():
            owner = f" {system.group_names[system.group_of[k]]}" * (len(together) > 1)
            tests[self._clock(f"test{owner}", k, periods[k])] = tested
        return tests

    def _clock(self, name: str, owner: Hashable, law: Distribution) -> str:
        if self._owners.setdefault(name, owner) != owner:
            raise ModelError(f"the units' names give two clocks the name {name!r}; change one")
        self.laws[name] = law
        return name
