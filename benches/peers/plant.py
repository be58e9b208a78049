"""Reads an instance (docs/formats.md) into plain records, with every default filled in."""
from __future__ import annotations

import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

Matrix = list[list[float | None]]


@dataclass
class Product:
    name: str
    demand: list[float]
    holding_cost: list[float]
    backlog_cost: list[float] | None
    initial_stock: float
    min_stock: list[float]
    max_stock: list[float]
    integer: bool
    material: int | None


@dataclass
class Line:
    """A line with its tank folded in. Matrices and lot limits follow the order of `products`."""

    name: str
    products: list[int]
    unit_time: list[float]
    unit_cost: list[float]
    min_lot: list[float]
    max_lot: list[float]
    setup_time: Matrix
    setup_cost: Matrix
    capacity: list[float]
    overtime_limit: list[float]
    overtime_cost: list[float]
    time_cost: list[float]
    max_lots: list[float]
    min_changeovers: list[float]
    period_start: str
    repeats: str
    min_lot_scope: str
    initial_setup: int | None
    initial_lot_due: float


@dataclass
class Furnace:
    name: str
    load_per_unit: dict[int, float]
    loads: list[int]
    load_capacity: float
    setup_time: Matrix
    setup_cost: Matrix
    initial_setup: int | None


@dataclass
class Plant:
    periods: int
    materials: list[str]
    products: list[Product]
    lines: list[Line]
    furnaces: list[Furnace]
    warehouse_capacity: list[float]


def load(path: str | Path) -> Plant:
    return parse(json.loads(Path(path).read_text(encoding="utf-8")))


def parse(doc: dict[str, Any]) -> Plant:
    periods = doc["periods"] if isinstance(doc["periods"], int) else len(doc["periods"])
    materials = doc.get("materials", [])
    index = {p["name"]: i for i, p in enumerate(doc["products"])}

    def series(record: dict[str, Any], key: str, default: float = 0.0) -> list[Any]:
        value = record.get(key, default)
        return value if isinstance(value, list) else [value] * periods

    def setups(record: dict[str, Any], size: int) -> tuple[Matrix, Matrix]:
        """Times and costs; a null in either matrix forbids that setup in both."""
        zeros = [[0.0] * size for _ in range(size)]
        time, cost = record.get("setup_time", zeros), record.get("setup_cost", zeros)
        allowed = [[None not in (time[i][j], cost[i][j]) for j in range(size)] for i in range(size)]
        time, cost = ([[m[i][j] if allowed[i][j] else None for j in range(size)] for i in range(size)]
                      for m in (time, cost))
        return time, cost

    products = [
        Product(p["name"], series(p, "demand"), series(p, "holding_cost"),
                series(p, "backlog_cost") if "backlog_cost" in p else None,
                p.get("initial_stock", 0.0), series(p, "min_stock"), series(p, "max_stock", math.inf),
                p.get("integer", False), materials.index(p["material"]) if "material" in p else None)
        for p in doc["products"]]

    def line(record: dict[str, Any]) -> Line:
        made = record["products"]
        ids = [index[m["name"]] for m in made]
        time, cost = setups(record, len(made))
        low = [m.get("min_lot", 0.0) for m in made]
        high = [m.get("max_lot", math.inf) for m in made]
        if tank := record.get("tank"):
            syrup: list[Any] = [products[p].material for p in ids]
            for own, upstream in zip((time, cost), setups(tank, len(materials))):
                for i, row in enumerate(own):
                    for j, value in enumerate(row):
                        other = upstream[syrup[i]][syrup[j]]
                        row[j] = None if value is None or other is None else max(value, other)
            for i, p in enumerate(ids):
                per_unit = doc["products"][p].get("material_per_unit", 1.0)
                low[i] = max(low[i], tank.get("min_fill", 0.0) / per_unit)
                high[i] = min(high[i], tank["capacity"] / per_unit)
        start = record.get("initial_setup")
        return Line(record["name"], ids, [m["unit_time"] for m in made], [m.get("unit_cost", 0.0) for m in made],
                    low, high, time, cost,
                    series(record, "capacity"), series(record, "overtime_limit"), series(record, "overtime_cost"),
                    series(record, "time_cost"), series(record, "max_lots", math.inf),
                    series(record, "min_changeovers"), record.get("period_start", "restart" if tank else "carry"),
                    record.get("repeats", "any"), record.get("min_lot_scope", "lot"),
                    None if start is None else ids.index(index[start]), record.get("initial_lot_due", 0.0))

    def furnace(record: dict[str, Any]) -> Furnace:
        start = record.get("initial_setup")
        return Furnace(record["name"], {index[m["name"]]: m["load_per_unit"] for m in record["products"]},
                       series(record, "loads"), record["load_capacity"], *setups(record, len(materials)),
                       None if start is None else materials.index(start))

    return Plant(periods, materials, products, [line(r) for r in doc.get("lines", [])],
                 [furnace(r) for r in doc.get("furnaces", [])], series(doc, "warehouse_capacity", math.inf))
