"""The Markov chain of a system of parts, written straight from the rules.

It names every part and every Erlang phase, and shares no code with the package.
"""

import itertools
import math
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.sparse.linalg import spsolve


class Phases(NamedTuple):
    """An Erlang law, with the rate of each phase."""

    count: int
    rate: float


class Rule(NamedTuple):
    """A step, whose time is a rate, a function that gives one, "now" or `Phases`."""

    source: str
    time: Any
    target: Any
    name: str | None = None
    when: Any = None
    by: str | None = None
    priority: int = 0
    preempts: bool = False
    resume: bool = False
    also: Any = None


class Loop(Exception):
    """The "now" steps can go round for ever."""


class TooLarge(Exception):
    """The chain would be slow to solve."""


class Modes(dict):
    def count(self, *modes):
        return sum(mode in modes for mode in self.values())


class State(NamedTuple):
    modes: tuple  # (part, mode)
    queue: tuple  # (server, part), in the order of coming
    served: frozenset  # (server, part)
    phases: frozenset  # ((part, name of the step), phases done), where some are done


def chances(target):
    return list(target.items()) if isinstance(target, dict) else [(target, 1)]


class System:
    """`parts` is {name: (start, rules)}, and `servers` is {name: how many}."""

    def __init__(self, parts, servers, labels):
        self.parts, self.servers, self.labels = parts, servers, labels

    def rules(self, part, mode):
        return [rule for rule in self.parts[part][1] if rule.source == mode]

    def enabled(self, part, s):
        return [rule for rule in self.rules(part, s[part]) if not rule.when or rule.when(s)]

    def moved(self, state, moves):
        """The state after each part in turn has entered a mode."""
        s, queue, phases = Modes(state.modes), list(state.queue), dict(state.phases)
        for part, mode in moves:
            rules = self.rules(part, mode)
            kept = {rule.name for rule in rules} if mode != s[part] else ()
            phases = {key: n for key, n in phases.items() if key[0] != part or key[1] in kept}
            s[part] = mode
            for server in self.servers:
                needed = any(rule.by == server for rule in rules)
                if needed and (server, part) not in queue:
                    queue.append((server, part))
                if not needed and (server, part) in queue:
                    queue.remove((server, part))
        queue.sort(key=lambda job: job[0])
        served = state.served.intersection(queue)
        return State(tuple(s.items()), tuple(queue), served, frozenset(phases.items()))

    def chosen(self, state, server):
        """The state once this server has chosen whom to serve."""
        s, priority, preempts = Modes(state.modes), {}, {}
        for job in state.queue:
            rules = [rule for rule in self.enabled(job[1], s) if rule.by == job[0] == server]
            if rules:
                priority[job] = max(rule.priority for rule in rules)
                preempts[job] = any(r.preempts and r.priority == priority[job] for r in rules)
        ranked = sorted(priority, key=lambda job: -priority[job])
        serving = [job for job in ranked if job in state.served]
        waiting = [job for job in ranked if job not in serving]
        for job in waiting:
            if len(serving) < self.servers[server]:
                serving.append(job)
            elif preempts[job] and priority[last := max(serving, key=ranked.index)] < priority[job]:
                serving[serving.index(last)] = job
        others = {job for job in state.served if job[0] != server}
        return state._replace(served=frozenset(others.union(serving)))

    def seized(self, state, job):
        """A "now" step takes a free server, or else one that the server's choice would free."""
        served = state.served | {job}
        if sum(server == job[0] for server, _ in served) > self.servers[job[0]]:
            served &= self.chosen(state, job[0]).served
        return state._replace(served=served)

    def fired(self, state, part, rule):
        """Each (probability, state) straight after a step."""
        also = rule.also(Modes(state.modes)) if callable(rule.also) else rule.also or {}
        others = [name for name in self.parts if name in also and name != part]
        phases = frozenset(item for item in state.phases if item[0] != (part, rule.name))
        state, before = state._replace(phases=phases), dict(state.modes)
        draws = [chances(rule.target), *(chances(also[name]) for name in others)]
        for own, *drawn in itertools.product(*draws):
            moves = [(name, mode) for name, (mode, _) in zip(others, drawn) if mode != before[name]]
            chance = math.prod(p for _, p in (own, *drawn))
            yield chance, self.moved(state, [(part, own[0]), *moves])

    def running(self, state, part):
        rules = self.enabled(part, Modes(state.modes))
        return [rule for rule in rules if not rule.by or (rule.by, part) in state.served]

    def settled(self, state, path=()):
        """Each (probability, state, names of the steps taken) once the instant is over."""
        if state in path:
            raise Loop
        s = Modes(state.modes)
        for part in self.parts:
            for rule in self.enabled(part, s):
                if rule.time != "now":
                    continue
                job = rule.by, part
                if not rule.by or job in self.chosen(state, rule.by).served:
                    ready = self.seized(state, job) if rule.by else state
                    return [
                        (p * q, end, (rule.name, *names))
                        for p, after in self.fired(ready, part, rule)
                        for q, end, names in self.settled(after, (*path, state))
                    ]
        for server in self.servers:
            state = self.chosen(state, server)

        def keeps_age(part, name):
            held = [rule for rule in self.rules(part, s[part]) if rule.resume]
            return any(rule.name == name for rule in held + self.running(state, part))

        phases = frozenset(item for item in state.phases if keeps_age(*item[0]))
        return [(1, state._replace(phases=phases), ())]

    def moves(self, state):
        """Each (rate, state, names of the steps taken)."""
        phases = dict(state.phases)
        for part in self.parts:
            for rule in self.running(state, part):
                rate = rule.time(Modes(state.modes)) if callable(rule.time) else rule.time
                if isinstance(rate, Phases):
                    count, rate = rate
                    if (done := phases.get((part, rule.name), 0) + 1) < count:
                        later = phases | {(part, rule.name): done}
                        yield rate, state._replace(phases=frozenset(later.items())), ()
                        continue
                for p, after in self.fired(state, part, rule) if rate else ():
                    for q, end, names in self.settled(after):
                        yield rate * p * q, end, (rule.name, *names)

    def holding(self, state):
        found = {name for name, test in self.labels.items() if test(Modes(state.modes))}
        found |= {server for server, _ in state.served} | ({"busy"} if state.served else set())
        return found if "up" in found else found | {"failed"}

    def chain(self, limit):
        nowhere = State(tuple((part, None) for part in self.parts), (), frozenset(), frozenset())
        first = self.moved(nowhere, [(part, start) for part, (start, _) in self.parts.items()])
        start = [(p, state) for p, state, _ in self.settled(first)]
        return Chain(start, self.moves, self.holding, limit)


class Chain:
    """The chain that `moves` reaches from `start`, where `holding` gives a state's labels."""

    def __init__(self, start, moves, holding, limit):
        states = list(dict.fromkeys(state for _, state in start))
        number, arcs = {state: i for i, state in enumerate(states)}, [(0.0, 0, 0)]
        self.earned = []  # in each state, 1 for a label that holds, and the rate of each step
        for i, state in enumerate(states):
            self.earned.append(Counter(("label", name) for name in holding(state)))
            for rate, target, names in moves(state):
                if number.setdefault(target, len(states)) == len(states):
                    states.append(target)
                arcs.append((rate, i, number[target]))
                for name in filter(None, names):
                    self.earned[i]["step", name] += rate
            if len(states) > limit:
                raise TooLarge
        rates, *ends = zip(*arcs)
        self.size = len(states)
        self.rates = sparse.csr_array((rates, ends), (self.size, self.size))
        self.q = (self.rates - sparse.diags_array(self.rates.sum(axis=1))).tocsr()
        self.start = np.bincount([number[s] for _, s in start], [p for p, _ in start], self.size)

    def time_spent(self, inside, discount=0.0):
        """The mean time in each state until the chain first leaves those `inside`."""
        time = np.zeros(self.size)
        if inside.any():
            matrix = discount * sparse.eye_array(inside.sum()) - self.q[inside][:, inside]
            time[inside] = spsolve(matrix.T.tocsc(), self.start[inside])
        return time

    def long_run(self):
        _, group = connected_components(self.rates, connection="strong")
        sources, targets = self.rates.nonzero()
        passing = np.isin(group, group[sources[group[sources] != group[targets]]])
        entered = self.start + self.time_spent(passing) @ self.rates
        shares = np.zeros(self.size)
        for closed in (group == g for g in set(group[~passing])):
            q = self.q[closed][:, closed].T.tocsr()
            balance = sparse.vstack([np.ones((1, closed.sum())), q[1:]], format="csc")
            shares[closed] = entered[closed].sum() * spsolve(balance, np.eye(1, closed.sum())[0])
        return shares

    def mtsf(self):
        up = np.array([("label", "up") in earned for earned in self.earned])
        moves = sparse.diags_array(up.astype(float)) @ self.rates
        moves.eliminate_zeros()

        def reached(graph, origins):
            rooted = sparse.vstack([graph, sparse.csr_array(origins[None, :].astype(float))])
            rooted = sparse.hstack([rooted, sparse.csr_array((self.size + 1, 1))], format="csr")
            found = breadth_first_order(rooted, self.size, return_predecessors=False)
            return np.isin(np.arange(self.size), found)

        visited = reached(moves, self.start > 0)
        if (visited & ~reached(moves.T, ~up)).any():
            return math.inf
        return self.time_spent(visited & up).sum()

    def mean(self, weights):
        total = Counter()
        for weight, earned in zip(weights, self.earned):
            for key, amount in earned.items():
                total[key] += weight * amount
        return total

    def measures(self):
        """The MTSF, each label's fraction and step's frequency, and those two discounted.

        The discounted ones tell apart systems that differ only in how they begin.
        """
        early = self.mean(self.time_spent(np.ones(self.size, dtype=bool), discount=0.5))
        found = {("early", *key): value for key, value in early.items()}
        return {"MTSF": self.mtsf(), **self.mean(self.long_run()), **found}
