#!/usr/bin/env python3
"""verify.py INSTANCE PLAN: replays a plan under the rules of docs/formats.md and prints its cost.

Shares no code with the product and needs only the standard library. Exits 1 on a broken rule.
"""
from __future__ import annotations

import json
import sys
from pathlib import Path
from typing import Any

from plant import Furnace, Line, Plant, load


class Broken(Exception):
    """A plan breaks a rule."""


def require(holds: bool, rule: str) -> None:
    if not holds:
        raise Broken(rule)


def at_most(value: float, limit: float, scale: float = 0.0) -> bool:
    return value <= limit + 1e-6 * max(1.0, abs(limit), scale)


def book(plant: Plant, made: list[list[float]], product: int, period: int, quantity: float, where: str) -> None:
    require(quantity >= -1e-9, f"{where}: negative quantity")
    require(not plant.products[product].integer or abs(quantity - round(quantity)) <= 1e-6,
            f"{where}: {quantity} of {plant.products[product].name} is not whole")
    made[product][period] += quantity


def line_cost(plant: Plant, line: Line, schedule: dict[str, Any], made: list[list[float]]) -> float:
    local = {plant.products[p].name: i for i, p in enumerate(line.products)}
    state, due, cost = line.initial_setup, line.initial_lot_due, 0.0
    if line.period_start != "reset":
        require(schedule.get("start") in local, f"{line.name}: no valid start")
        require(state in (None, local[schedule["start"]]), f"{line.name}: start is not the initial setup")
        state = local[schedule["start"]]
        if line.initial_setup is None and line.period_start == "carry":
            due = line.min_lot[state]
    lots_span = line.period_start == "carry" and line.min_lot_scope == "lot"
    require(len(schedule["periods"]) == plant.periods, f"{line.name}: wrong number of periods")
    for t, runs in enumerate(schedule["periods"]):
        where = f"{line.name}, period {t + 1}"
        if line.period_start == "reset":
            state = None
        visits = [] if state is None else [state]
        used, lots = 0.0, 0
        for position, run in enumerate(runs):
            require(run["product"] in local, f"{where}: the line cannot make {run['product']}")
            i = local[run["product"]]
            if run.get("continued"):
                require(line.period_start == "carry" and position == 0 and i == state,
                        f"{where}: {run['product']} is not the running lot")
            else:
                require(at_most(due, 0, max(line.min_lot)), f"{where}: a lot ends {due:g} short of its minimum")
                if state is not None:
                    time, price = line.setup_time[state][i], line.setup_cost[state][i]
                    if time is None or price is None:
                        raise Broken(f"{where}: forbidden setup to {run['product']}")
                    used, cost = used + time, cost + price
                if i != state:
                    visits.append(i)
                state, due, lots = i, line.min_lot[i], lots + 1
            require(at_most(run["quantity"], line.max_lot[i]), f"{where}: {run['product']} is over its maximum lot")
            book(plant, made, line.products[i], t, run["quantity"], where)
            due -= run["quantity"]
            used += line.unit_time[i] * run["quantity"]
            cost += line.unit_cost[i] * run["quantity"]
        require(lots_span or at_most(due, 0, max(line.min_lot)), f"{where}: a lot ends {due:g} short of its minimum")
        returns = line.repeats == "return" and line.period_start != "reset"
        counted = visits[1:] if returns else visits
        require(line.repeats == "any" or len(set(counted)) == len(counted), f"{where}: a product is repeated")
        require(lots <= line.max_lots[t], f"{where}: too many lots")
        require(max(0, len(visits) - 1) >= line.min_changeovers[t], f"{where}: too few changeovers")
        require(at_most(used, line.capacity[t] + line.overtime_limit[t]), f"{where}: {used:g} is over capacity")
        cost += line.time_cost[t] * used + line.overtime_cost[t] * max(0.0, used - line.capacity[t])
    return cost


def furnace_cost(plant: Plant, furnace: Furnace, schedule: dict[str, Any], made: list[list[float]]) -> float:
    ids = {plant.products[p].name: p for p in furnace.load_per_unit}
    state, cost = furnace.initial_setup, 0.0
    require([len(loads) for loads in schedule["periods"]] == furnace.loads, f"{furnace.name}: wrong number of loads")
    for t, loads in enumerate(schedule["periods"]):
        for n, charge in enumerate(loads):
            where = f"{furnace.name}, period {t + 1}, load {n + 1}"
            require(charge["material"] in plant.materials, f"{where}: unknown material")
            k, used = plant.materials.index(charge["material"]), 0.0
            if state is not None and state != k:
                time, price = furnace.setup_time[state][k], furnace.setup_cost[state][k]
                if time is None or price is None:
                    raise Broken(f"{where}: forbidden setup")
                used, cost = time, cost + price
            state = k
            for name, quantity in charge["quantities"].items():
                require(name in ids and plant.products[ids[name]].material == k, f"{where}: cannot make {name}")
                book(plant, made, ids[name], t, quantity, where)
                used += furnace.load_per_unit[ids[name]] * quantity
            require(at_most(used, furnace.load_capacity), f"{where}: {used:g} is over capacity")
    return cost


def cost_of(plant: Plant, plan: dict[str, Any]) -> float:
    """The plan's cost. Raises Broken at the first rule that it breaks."""
    made = [[0.0] * plant.periods for _ in plant.products]
    lines, furnaces = ({s["name"]: s for s in plan.get(key, [])} for key in ("lines", "furnaces"))
    require(set(lines) == {m.name for m in plant.lines}, "the plan's lines are not the instance's")
    require(set(furnaces) == {f.name for f in plant.furnaces}, "the plan's furnaces are not the instance's")
    cost = sum(line_cost(plant, m, lines[m.name], made) for m in plant.lines)
    cost += sum(furnace_cost(plant, f, furnaces[f.name], made) for f in plant.furnaces)
    stored = [0.0] * plant.periods
    for product, output in zip(plant.products, made):
        stock, scale = product.initial_stock, max(product.demand)
        for t in range(plant.periods):
            where = f"{product.name}, period {t + 1}"
            stock += output[t] - product.demand[t]
            if product.backlog_cost is None or product.min_stock[t] > 0:
                require(at_most(product.min_stock[t], stock, scale), f"{where}: stock {stock:g} is too low")
            require(at_most(stock, product.max_stock[t], scale), f"{where}: stock {stock:g} is too high")
            stored[t] += max(0.0, stock)
            cost += product.holding_cost[t] * max(0.0, stock)
            cost += product.backlog_cost[t] * max(0.0, -stock) if product.backlog_cost else 0.0
    require(all(map(at_most, stored, plant.warehouse_capacity)), "the warehouse is over capacity")
    return cost


def audit(plant: Plant, plan: dict[str, Any]) -> float:
    """As `cost_of`, and the plan's own objective and bound must agree with that cost."""
    cost = cost_of(plant, plan)
    require(abs(plan["objective"] - cost) <= 1e-6 * max(1.0, cost), f"objective {plan['objective']} is really {cost}")
    require(plan.get("bound") is None or at_most(plan["bound"], cost), f"bound {plan.get('bound')} is above the cost")
    return cost


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    try:
        print(f"valid, cost {audit(load(sys.argv[1]), json.loads(Path(sys.argv[2]).read_text())):.6f}")
    except Broken as broken:
        sys.exit(f"broken: {broken}")
