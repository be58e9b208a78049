"""A compact mixed-integer model of docs/formats.md for general solvers, and the way back to a plan.

`subtours` says what excludes them: a single-commodity "flow", MTZ "order" rows (a flow still, on lines that may
repeat any product), or nothing, "lazy", for a solver that adds `subtour_rows` itself. `tight` adds the
facility-location form of the stock balance. This is the peers' model, not a design for the product.
"""
from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from plant import Furnace, Line, Plant

INF = math.inf
Terms = list[tuple[int, float]]


def plus(columns: Iterable[int], factor: float = 1.0) -> Terms:
    return [(c, factor) for c in columns]


class Reference:
    def __init__(self, plant: Plant, tight: bool = False, subtours: str = "flow") -> None:
        self.plant, self.subtours = plant, subtours
        self.graphs: list[tuple[list[int], list[int], dict[tuple[int, int], int]]] = []
        self.cost: list[float] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.whole: list[bool] = []
        self.rows: list[tuple[float, dict[int, float], float]] = []
        self.at: dict[tuple[Any, ...], int] = {}
        self.output: dict[tuple[int, int], list[int]] = defaultdict(list)
        self.ready: dict[tuple[int, int], list[int]] = defaultdict(list)
        for m, line in enumerate(plant.lines):
            self.add_line(m, line)
        for f, furnace in enumerate(plant.furnaces):
            self.add_furnace(f, furnace)
        for p in range(len(plant.products)):
            self.add_stock(p)
            if tight:
                self.add_facility_location(p)
        for t, room in enumerate(plant.warehouse_capacity):
            if room < INF:
                self.row(0, plus(self.at["stock", p, t] for p in range(len(plant.products))), room)

    def var(self, *key: Any, cost: float = 0.0, low: float = 0.0, high: float = INF, whole: bool = False) -> int:
        self.at[key] = len(self.cost)
        self.cost.append(cost)
        self.lower.append(low)
        self.upper.append(math.floor(high + 1e-9) if whole and high < INF else high)
        self.whole.append(whole)
        return self.at[key]

    def row(self, low: float, terms: Terms, high: float) -> None:
        merged: dict[int, float] = defaultdict(float)
        for column, factor in terms:
            merged[column] += factor
        self.rows.append((low, {c: v for c, v in merged.items() if v}, high))

    def needs(self, p: int) -> list[float]:
        """New output that each period calls for, after initial stock and stock floors."""
        product, total, reached, out = self.plant.products[p], 0.0, 0.0, []
        for t in range(self.plant.periods):
            total += product.demand[t]
            floor = product.min_stock[t] if product.backlog_cost is None else 0.0
            level = max(reached, total + floor - product.initial_stock)
            out.append(level - reached)
            reached = level
        return out

    def useful(self, p: int, t: int) -> float:
        """The most that period t can make of p for any use, minimum lots aside."""
        product = self.plant.products[p]
        if product.backlog_cost is None:
            return math.ceil(sum(self.needs(p)[t:]))
        return math.ceil(sum(self.needs(p)) + max(product.min_stock))

    def add_line(self, m: int, line: Line) -> None:
        size, reset = len(line.products), line.period_start == "reset"
        carry, items = line.period_start == "carry", range(len(line.products))
        first = [self.var("state", m, i, 0, high=1, whole=True, low=float(line.initial_setup == i and not reset))
                 for i in items]
        owed = [self.var("due", m, i, 0) for i in items]
        for i in items:
            opening = self.lot_limits(line, i)[0] if line.initial_setup is None else line.initial_lot_due
            self.row(0, [(owed[i], 1), (first[i], -opening * carry)], 0)
        for t in range(self.plant.periods):
            time = line.capacity[t] + line.overtime_limit[t]
            if reset and t:
                first = [self.var("state", m, i, t, high=1, whole=True) for i in items]
            last = [self.var("end" if reset else "state", m, i, t + 1, high=1, whole=True) for i in items]
            self.row(0 if reset else 1, plus(first), 1)
            most = max(size, line.min_changeovers[t] + 1) if line.repeats == "any" else 1
            used: Terms = []
            arcs: dict[tuple[int, int], int] = {}
            for i in items:
                for j in items:
                    st, sc = line.setup_time[i][j], line.setup_cost[i][j]
                    refill = line.max_lot[j] < INF or line.period_start == "restart"
                    if st is not None and sc is not None and (i != j or refill):
                        limit = most + math.ceil(self.useful(line.products[j], t) / self.lot_limits(line, j)[1])
                        limit = limit if i == j or line.repeats == "any" else 1
                        arcs[i, j] = self.var("arc", m, i, j, t, cost=sc + line.time_cost[t] * st,
                                              high=min(limit, line.max_lots[t]), whole=True)
                        used.append((arcs[i, j], st))
            changeovers = {a: c for a, c in arcs.items() if a[0] != a[1]}
            every_lot: list[int] = []
            for j in items:
                p, (low, high) = line.products[j], self.lot_limits(line, j)
                into = [c for a, c in changeovers.items() if a[1] == j]
                again = [arcs[j, j]] if (j, j) in arcs else []
                lots = into + again + ([first[j]] if reset else [])
                every_lot += lots
                x = self.var("make", m, j, t, cost=line.unit_cost[j] + line.time_cost[t] * line.unit_time[j],
                             whole=self.plant.products[p].integer)
                seen = self.var("seen", m, j, t, high=1, whole=True)
                used.append((x, line.unit_time[j]))
                self.output[p, t].append(x)
                self.row(0, plus(into + [first[j]]) + plus([c for a, c in changeovers.items() if a[0] == j], -1)
                         + [(last[j], -1)], 0)
                self.row(0, plus(into + [first[j]]) + [(seen, -1)], 0 if line.repeats == "never" or
                         (reset and line.repeats == "return") else INF)
                self.row(0, [(seen, 1), (first[j], -1)], INF)
                visits = 1 if line.repeats != "any" else min(most + sum(
                    math.ceil(self.useful(q, t) / self.lot_limits(line, k)[1]) for k, q in enumerate(line.products)),
                    line.max_lots[t])
                self.row(0, [(seen, visits)] + plus(into, -1), INF)
                for column in again:
                    self.row(0, [(seen, self.upper[column]), (column, -1)], INF)
                active = seen
                if line.period_start == "restart":
                    active = self.var("active", m, j, t, high=1, whole=True)
                    self.row(0, plus(lots) + [(active, -1)], INF)
                    self.row(0, [(seen, 1), (active, -1)], INF)
                self.ready[p, t].append(active)
                forced = low * (visits + 1) + line.initial_lot_due
                big = min(time / line.unit_time[j] if line.unit_time[j] else INF, self.useful(p, t) + forced)
                self.row(0, [(active, big), (x, -1)], INF)
                if high < INF:
                    self.row(0, plus(lots + ([first[j]] if carry else []), high) + [(x, -1)], INF)
                if low:
                    reach = low if carry and line.min_lot_scope == "lot" else 0
                    later = self.var("due", m, j, t + 1, high=reach)
                    self.row(0, [(x, 1), (later, 1), (owed[j], -1)] + plus(lots, -low), INF)
                    self.row(0, [(last[j], reach), (later, -1)], INF)
                    owed[j] = later
            overtime = self.var("overtime", m, t, cost=line.overtime_cost[t], high=line.overtime_limit[t])
            self.row(-INF, used + [(overtime, -1)], line.capacity[t])
            if line.max_lots[t] < INF:
                self.row(0, plus(every_lot), line.max_lots[t])
            if line.min_changeovers[t]:
                self.row(line.min_changeovers[t], plus(changeovers.values()), INF)
            self.graphs.append((first, [self.at["seen", m, i, t] for i in items], changeovers))
            if self.subtours == "order" and line.repeats != "any":
                rank = [self.var("rank", m, i, t, high=size - 1) for i in items]
                for (i, j), arc in changeovers.items():
                    back = plus([first[j]] if line.repeats == "return" else [], size)
                    self.row(1 - size, [(rank[j], 1), (rank[i], -1), (arc, -size), *back], INF)
            elif self.subtours != "lazy":
                self.add_flow(m, t, size, first, changeovers)
            first = last

    def lot_limits(self, line: Line, i: int) -> tuple[float, float]:
        low, high = line.min_lot[i], line.max_lot[i]
        if self.plant.products[line.products[i]].integer:
            return math.ceil(low - 1e-9), math.floor(high + 1e-9) if high < INF else INF
        return low, high

    def add_flow(self, m: int, t: int, size: int, first: list[int], arcs: dict[tuple[int, int], int]) -> None:
        balance: list[Terms] = [[(self.at["seen", m, i, t], -1.0), (first[i], size)] for i in range(size)]
        for (i, j), arc in arcs.items():
            flow = self.var("flow", m, i, j, t)
            self.row(0, [(arc, size - 1), (flow, -1)], INF)
            balance[i].append((flow, -1))
            balance[j].append((flow, 1))
        for terms in balance:
            self.row(0, terms, INF)

    def subtour_rows(self, value: Callable[[int], float]) -> Iterator[Terms]:
        """Rows, each at least zero, that cut off the loose cycles of a whole-numbered point."""
        for first, seen, arcs in self.graphs:
            label = list(range(len(first)))
            for (i, j), arc in arcs.items():
                if value(arc) > 0.5:
                    label = [label[i] if mark == label[j] else mark for mark in label]
            for mark in set(label):
                inside = {i for i, own in enumerate(label) if own == mark}
                if len(inside) > 1 and sum(value(first[i]) for i in inside) < 0.5:
                    entering = [c for (i, j), c in arcs.items() if j in inside and i not in inside]
                    for k in inside:
                        yield plus(entering + [first[i] for i in inside]) + [(seen[k], -1.0)]

    def add_furnace(self, f: int, furnace: Furnace) -> None:
        kinds, n = range(len(self.plant.materials)), 0
        before = None if furnace.initial_setup is None else [
            self.var("melt", f, k, -1, low=on, high=on) for k in kinds for on in [float(k == furnace.initial_setup)]]
        for t, loads in enumerate(furnace.loads):
            for _ in range(loads):
                melt = [self.var("melt", f, k, n, high=1, whole=True) for k in kinds]
                self.row(1, plus(melt), 1)
                used: list[Terms] = [[(melt[k], -furnace.load_capacity)] for k in kinds]
                if before:
                    arcs = {(j, k): self.var("swap", f, j, k, n, cost=(furnace.setup_cost[j][k] or 0) * (j != k))
                            for j in kinds for k in kinds if j == k or furnace.setup_time[j][k] is not None}
                    for k in kinds:
                        self.row(0, plus(c for a, c in arcs.items() if a[0] == k) + [(before[k], -1)], 0)
                        self.row(0, plus(c for a, c in arcs.items() if a[1] == k) + [(melt[k], -1)], 0)
                        used[k] += [(c, furnace.setup_time[j][k] or 0) for (j, to), c in arcs.items() if to == k != j]
                for p, weight in furnace.load_per_unit.items():
                    product: Any = self.plant.products[p]
                    x = self.var("cast", f, p, n, high=self.useful(p, t), whole=product.integer)
                    used[product.material].append((x, weight))
                    self.output[p, t].append(x)
                    self.ready[p, t].append(melt[product.material])
                for terms in used:
                    self.row(-INF, terms, 0)
                before, n = melt, n + 1

    def add_stock(self, p: int) -> None:
        product = self.plant.products[p]
        carried: Terms = []
        for t in range(self.plant.periods):
            net = [(self.var("stock", p, t, cost=product.holding_cost[t], low=product.min_stock[t],
                             high=product.max_stock[t]), 1.0)]
            if product.backlog_cost and not product.min_stock[t]:
                net.append((self.var("backlog", p, t, cost=product.backlog_cost[t]), -1.0))
            rhs = product.demand[t] - (0 if t else product.initial_stock)
            self.row(rhs, carried + plus(self.output[p, t]) + [(c, -v) for c, v in net], rhs)
            carried = net

    def add_facility_location(self, p: int) -> None:
        """share[t, due] is the part of period `due`'s need that period t makes."""
        product, periods, needs = self.plant.products[p], range(self.plant.periods), self.needs(p)
        late = product.backlog_cost is not None
        share = {(t, due): self.var("share", p, t, due, high=1)
                 for due in periods if needs[due] for t in range(self.plant.periods + 1) if late or t <= due}
        for due in periods:
            if needs[due]:
                self.row(1, plus(c for k, c in share.items() if k[1] == due), 1)
        for (t, _), column in share.items():
            if t in periods:
                self.row(0, plus(self.ready[p, t]) + [(column, -1)], INF)
        for t in periods:
            self.row(0, plus(self.output[p, t]) + [(c, -needs[k[1]]) for k, c in share.items() if k[0] == t], INF)
            if late:
                short = [(self.at["backlog", p, t], 1.0)] if ("backlog", p, t) in self.at else []
                self.row(0, short + [(c, -needs[k[1]]) for k, c in share.items() if k[1] <= t < k[0]], INF)

    def plan(self, values: Sequence[float]) -> dict[str, Any]:
        def value(*key: Any) -> float:
            column = self.at.get(key)
            return 0.0 if column is None else round(values[column]) if self.whole[column] else max(0.0, values[column])

        def runs(m: int, line: Line, t: int) -> list[dict[str, Any]]:
            items = range(len(line.products))
            left = {i: [j for j in items for _ in range(int(value("arc", m, i, j, t)))] for i in items}
            stack, walk = [i for i in items if value("state", m, i, t)], []
            while stack:
                if left[stack[-1]]:
                    stack.append(left[stack[-1]].pop())
                else:
                    walk.append(stack.pop())
            walk = walk[::-1][line.period_start == "restart":]
            carry = line.period_start == "carry"
            sizes = [value("due", m, i, t) if carry and not k else self.lot_limits(line, i)[0]
                     for k, i in enumerate(walk)]
            if walk and self.plant.products[line.products[walk[0]]].integer:
                sizes[0] = math.ceil(sizes[0] - 1e-6)
            for i in set(walk):
                spare = value("make", m, i, t) - sum(s for s, j in zip(sizes, walk) if j == i)
                for k in reversed(range(len(walk))):
                    if walk[k] == i:
                        step = min(max(spare, -sizes[k]), self.lot_limits(line, i)[1] - sizes[k])
                        sizes[k], spare = sizes[k] + step, spare - step
            return [{"product": self.plant.products[line.products[i]].name, "quantity": size,
                     "continued": carry and not k} for k, (i, size) in enumerate(zip(walk, sizes))]

        def charge(f: int, furnace: Furnace, n: int) -> dict[str, Any]:
            k = max(range(len(self.plant.materials)), key=lambda k: value("melt", f, k, n))
            return {"material": self.plant.materials[k],
                    "quantities": {self.plant.products[p].name: value("cast", f, p, n)
                                   for p in furnace.load_per_unit if value("cast", f, p, n) > 1e-7}}

        periods = range(self.plant.periods)
        return {
            "lines": [{"name": line.name, "periods": [runs(m, line, t) for t in periods],
                       "start": next((self.plant.products[p].name for i, p in enumerate(line.products)
                                      if value("state", m, i, 0)), None)} for m, line in enumerate(self.plant.lines)],
            "furnaces": [{"name": u.name, "periods": [[charge(f, u, sum(u.loads[:t]) + n) for n in range(u.loads[t])]
                                                      for t in periods]} for f, u in enumerate(self.plant.furnaces)]}
