"""Every state that a system's events can reach, as what a `Model` holds."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping
from functools import partial
from math import log, prod
from typing import NamedTuple, TypeAlias

from .._base.errors import ModelError
from .._description.blocks import Blocks, Triggers, outline
from .._description.graph import S, Transition, listed_graph
from .._description.specification import Specification
from .._description.structure import Structure, listed_structure
from .._description.values import Value
from . import operation as op
from .jobs import Clocks, Job
from .naming import state_name
from .operation import Outcomes, State
from .system import Needed, Queue, System, checked_system, whole
from .unit import Unit

MAX_CONDITIONS = 20_000_000  # states times units
WORKING, MENDING = op.Condition(op.RUNNING), op.Condition(op.REPAIR)
WITHOUT_STATES = (
    "The units are independent, so solve needs no states for Availability() or Fraction(label), "
    "at a time or in the long run, nor for a long-run Frequency by into= or clock=. For the long "
    "run, at most one unit may have a fixed time in both its life and its repair"
)

# `restart` holds for every transition between two states. Where two of them must restart different
# clocks, the second goes to a twin of its target, so a node is a state and the number of its twin.
Node: TypeAlias = tuple[State, int]


class Event(NamedTuple):
    trigger: Value | str
    outcomes: Outcomes
    renewed: int | None = None  # a unit that it makes as good as new on the spot


def specification(
    units: Mapping[S, Unit],
    needed: Needed,
    running: int | None,
    repairers: int,
    queue: Queue,
    stop_when_down: bool,
    max_states: int,
) -> Specification:
    system = checked_system(units, needed, running, repairers, queue, stop_when_down)
    most = min(whole(max_states, "max_states"), MAX_CONDITIONS // system.size)
    untried = callable(needed) and 2**system.size > max_states  # a function is tried on every set
    if system.size == 1 or not system.independent or untried:
        return _listed(system, most)
    clocks = Clocks(system)
    jobs = zip(*[clocks.jobs((now,) * system.size) for now in (WORKING, MENDING)])
    triggers = [
        Triggers(life.trigger, repair.trigger, *(job.trigger for job in renewal))
        for (life, *renewal), (repair,) in jobs
    ]
    blocks = Blocks(
        system.size,
        system.table if callable(needed) else needed,
        partial(_listed_blocks, system.tabulated(), most),
        can_be_listed=prod(len(group) + 1 for group in system.groups) <= most,
    )
    return Specification(outline(triggers, tuple(clocks.laws)), clocks.laws, blocks=blocks)


def _listed(system: System, most: int) -> Specification:
    if system.log_fewest_states() > log(most + 0.5):
        raise _too_large(system, most)
    return Explorer(system, most).specification()


def _listed_blocks(system: System, most: int) -> Structure:
    try:
        return _listed(system, most).structure
    except ModelError as error:
        raise ModelError(f"{error}. {WITHOUT_STATES}") from None


def _too_large(system: System, most: int) -> ModelError:
    hints = {
        "use queue='priority', which needs no state for each order of the queue": (
            system.queue == "arrival" and system.waits and len(system.groups) > 1
        ),
        "give needed as a number": callable(system.needed),
        "use fewer kinds of unit, or exponential lives, so that like units can be counted": True,
        "raise max_states": most < MAX_CONDITIONS // system.size,
    }
    ways = "; or ".join(hint for hint, helps in hints.items() if helps)
    return ModelError(f"these {system.size:,} units have more than {most:,} states; {ways}")


class Explorer:
    """Breadth first, from the state in which every unit is new."""

    def __init__(self, system: System, most: int) -> None:
        self.system, self.most, self.clocks = system, most, Clocks(system)
        self.transitions: list[Transition] = []
        self.labels: dict[str, list[str]] = {}
        self.paused: dict[str, list[str]] = {}
        self.restart: dict[tuple[str, str], list[str]] = {}
        self.names: dict[Node, str] = {}
        self.nodes: list[Node] = []

    def specification(self) -> Specification:
        system = self.system
        self._name((self._in_order(self.clocks.with_slots(op.first_state(system))), 0))
        apart = system.independent and len(system.groups) == system.size
        serviced = any(unit.service_at for unit in system.units)
        leave = self._leave_one_by_one if apart and not serviced else self._leave
        for node in self.nodes:
            leave(node)
        if len(set(self.names.values())) < len(self.names):
            raise ModelError(f"the units' names, {system.names}, make two states read alike")
        self._label("up", lambda state: op.is_up(system, state))
        self._label("failed", lambda state: op.is_failed(system, state))
        self._label("busy", lambda state: any(x.activity in (op.REPAIR, op.SERVICE) for x in state))
        if any(unit.service for unit in system.units):
            self._label("service", lambda state: any(x.activity == op.SERVICE for x in state))
        if self.clocks.tests:
            self._label("hidden", lambda state: any(x.unseen for x in state))
        graph, laws = listed_graph(self.transitions), self.clocks.laws
        rules = tuple(laws), self.paused, self.restart
        structure = listed_structure(graph, graph.states[0], self.labels, *rules)
        return Specification(structure, laws, warm_spares=self.clocks.warm_spares())

    def _label(self, label: str, rule: Callable[[State], bool]) -> None:
        self.labels[label] = [name for node, name in self.names.items() if rule(node[0])]

    def _name(self, node: Node) -> str:
        if node not in self.names:
            if len(self.names) >= self.most:
                raise _too_large(self.system, self.most)
            self.names[node] = state_name(self.system, node[0]) + "′" * node[1]
            self.nodes.append(node)
        return self.names[node]

    def _leave(self, node: Node) -> None:
        """Record every transition out of a node."""
        state, source = node[0], self.names[node]
        jobs, owners = self.clocks.jobs(state), self._owners(state)
        if held := [job.clock for own in jobs for job in own if job.paused and job.clock]:
            self.paused[source] = held
        twins: dict[State, list[list[str]]] = defaultdict(list)
        rates: dict[str, Value] = defaultdict(int)
        for trigger, outcomes, renewed in self._events(state, jobs):
            targets: dict[str, Value] = defaultdict(int)
            for chance, then in outcomes:
                then = self.clocks.with_slots(then)
                restart = sorted(
                    clock
                    for clock, k in self._owners(then).items()
                    if clock in owners and clock != trigger and (owners[clock] != k or k == renewed)
                )
                ways = twins[ahead := self._in_order(then)]
                ways += [restart] * (restart not in ways)
                targets[target := self._name((ahead, ways.index(restart)))] += chance
                if restart:
                    self.restart[source, target] = restart
            if len(targets) == 1 and not isinstance(trigger, str):
                rates[target] += trigger
            else:
                chosen = target if len(targets) == 1 else dict(targets)
                self.transitions.append((source, trigger, chosen))
        self.transitions += [(source, rate, target) for target, rate in rates.items()]

    def _leave_one_by_one(self, node: Node) -> None:
        """The same for independent units with no service, many times more quickly."""
        state, source = node[0], self.names[node]
        jobs = self.clocks.jobs(state)
        for activity, other in (op.REPAIR, WORKING), (op.RUNNING, MENDING):
            for k in (k for k, now in enumerate(state) if now.activity == activity):
                (job,), target = jobs[k], self._name(((*state[:k], other, *state[k + 1 :]), 0))
                self.transitions.append((source, job.trigger, target))

    def _owners(self, state: State) -> dict[str, int]:
        """The unit that each clock is timing."""
        jobs = self.clocks.jobs(state)
        return {job.clock: k for k, own in enumerate(jobs) for job in own if job.clock}

    def _events(self, state: State, jobs: list[list[Job]]) -> Iterator[Event]:
        """Their order settles ties: work ends before a unit fails, and a test comes last."""
        system = self.system
        kinds = list(zip(system.group_of, state))
        firsts = {kinds.index(kind): n for kind, n in Counter(kinds).items()}
        running = [(k, job) for k in firsts for job in jobs[k] if not job.paused]
        for events in ("repair", "service"), ("life", "standby"), ("service due",):
            for k, job in running:
                if job.event in events:
                    trigger = job.clock or firsts[k] * job.trigger
                    at_once = job.event == "service due" and not system.units[k].service
                    outcomes = op.after(system, state, job.event, k)
                    yield Event(trigger, outcomes, k if at_once else None)
        for clock, tested in self.clocks.tests.items():
            yield Event(clock, op.after_test(system, state, tested))

    def _in_order(self, state: State) -> State:
        """The one state that stands for all that differ only in which like unit is which."""
        conditions = list(state)
        for group in (group for group in self.system.groups if len(group) > 1):
            for k, condition in zip(group, sorted(state[k] for k in group)):
                conditions[k] = condition
        return tuple(conditions)
