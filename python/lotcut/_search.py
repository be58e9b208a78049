"""The searches: of a plant, of an MPS file, and for samples."""

from __future__ import annotations

import gzip
import os
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native
from ._plant import AnyPlan, Path, Plant, Rows, Solution, count, generate
from ._settings import Settings, changed

#: Is given the nodes, the best plan's cost and the bound.
Progress: TypeAlias = Callable[[int, float | None, float | None], object]


class _Meter:
    """Writes a line to standard error after two seconds, and then ever more seldom."""

    def __init__(self) -> None:
        self.began = time.monotonic()
        self.due = 2.0

    def __call__(self, nodes: int, objective: float | None, bound: float | None) -> None:
        seconds = time.monotonic() - self.began
        if seconds < self.due:
            return
        self.due = seconds + min(max(seconds / 4, 2), 30)
        plan, proven = ("-" if cost is None else f"{cost:.10g}" for cost in (objective, bound))
        gap = f"{abs((objective - bound) / objective):.2%}" if objective and bound is not None else "-"
        print(f"{seconds:5.1f} s  nodes {nodes}  plan {plan}  bound {proven}  gap {gap}", file=sys.stderr, flush=True)


def _shown(progress: bool | Progress) -> Progress | None:
    return progress if callable(progress) else _Meter() if progress else None


def solve(
    plant: Plant,
    settings: Settings | None = None,
    *,
    start: AnyPlan | None = None,
    freeze: int = 0,
    check_against: AnyPlan | None = None,
    trace: Path | None = None,
    progress: bool | Progress = True,
    **changes: Any,
) -> Solution:
    """Finds the cheapest plan, with a bound that no plan can beat.

    Other threads run meanwhile. Ctrl-C ends the search, which then returns its best plan with `interrupted` set.

    Args:
        plant: What to plan.
        settings: The limits, controls, method and plug-ins.
        start: An earlier plan to begin from, which is repaired if the plant has changed.
        freeze: How many of that plan's first periods to keep as they are.
        check_against: A valid plan. The search fails at the first cut, fixing or pruned node that excludes it.
        trace: A JSON Lines file for the nodes, branchings, cuts and plans.
        progress: Whether a long search shows its progress; or a function that is given the nodes, the best plan's cost
            and the bound, many times a second.
        **changes: Any fields of `Settings`, such as `time_limit=10` or `separators=[Pairs()]`.

    Raises:
        Error: For bad input, a method that cannot model the plant, or an excluded plan.
        Exception: Whatever a plug-in has raised.
    """
    earlier, known = (None if plan is None else plant._plan(plan) for plan in (start, check_against))
    own = changed(settings, changes)
    fields = _native.solve(plant._source, own, earlier, count("freeze", freeze), known, trace, _shown(progress))
    return Solution(plant, **fields)


def samples(plant: Plant, settings: Settings | None = None, *, size: int = 50, **changes: Any) -> _native.Samples:
    """Gathers up to `size` LP points of a search, and as many plans, to try separators on without another.

    Most plans come from short searches with random costs. With a lazy constraint there is only the search's best.
    """
    return _native.Samples._gather(plant._source, changed(settings, changes), count("size", size))


def controls(settings: Settings | None = None, **changes: Any) -> Rows:
    """A row for each control of a search, those of its plug-ins too: `name`, `value` and `meaning`."""
    rows = _native.controls(generate("lot-sizing", products=2, periods=1)._source, changed(settings, changes))
    return [{"name": name, "value": value, "meaning": meaning} for name, value, meaning in rows]


def export(
    plant: Plant, path: Path, settings: Settings | None = None, *, root_cuts: bool = False, **changes: Any
) -> None:
    """Writes a plant's model as an MPS file, gzipped if it ends in .gz, and with `root_cuts` those that bind there.

    Each way in which the file's optimum may differ from the plant's gives a warning. `formulation="flow"` is complete.
    """
    text, caveats = _native.export(plant._source, changed(settings, changes), root_cuts)
    _native.write_file(path, gzip.compress(text.encode()) if os.fspath(path).endswith(".gz") else text.encode())
    for caveat in caveats:
        warnings.warn(caveat, stacklevel=2)


def plot(trace: Path) -> str:
    """An HTML page that draws a trace: the bounds over time, the cuts by family and depth, and the tree."""
    return _native.plot(trace)


@dataclass(frozen=True)
class ProgramSolution:
    """The result for an MPS file. The objective and the bound are in the file's own sense.

    Attributes:
        status: `optimal`, `feasible`, `infeasible`, `unbounded` or `unknown`.
        iterations: The simplex pivots.
        values: The best solution, by column name.
        interrupted: Whether Ctrl-C ended the search.
    """

    status: str
    objective: float | None
    bound: float | None
    iterations: int
    nodes: int
    seconds: float
    values: dict[str, float] | None = field(repr=False)
    interrupted: bool


def solve_mps(
    path: Path,
    settings: Settings | None = None,
    *,
    relax: bool = False,
    progress: bool | Progress = True,
    **changes: Any,
) -> ProgramSolution:
    """Solves the linear or mixed-integer program of an MPS file; with `relax`, without its integers."""
    return ProgramSolution(**_native.solve_mps(path, changed(settings, changes), relax, _shown(progress)))
