"""Studies: plants by settings by seeds, and a summary that compares the settings."""

from __future__ import annotations

import copy
import csv
import io
import itertools
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from . import _native
from ._plant import AnyPlan, Path, Plant, Rows, framed
from ._search import solve
from ._settings import Settings

_TEXT_COLUMNS = {"instance", "setting", "status", "error"}


@dataclass(frozen=True, repr=False)
class Study:
    """The results of `study`. A notebook shows its page.

    Attributes:
        records: One for each run, as a file of `lotcut study` has it. Its `result` is the plan with its statistics.
        files: The text of each file of the summary, by name.
        interrupted: Whether Ctrl-C ended it. The runs that were not finished are then `missing`.
    """

    records: Rows
    files: dict[str, str]
    interrupted: bool = False

    def summary(self) -> Rows:
        """A row for each setting: the runs solved and failed, shifted geometric means, and the mean gap."""
        return self._table("summary.csv")

    def runs(self) -> Rows:
        """A row for each run."""
        return self._table("runs.csv")

    def profile(self) -> Rows:
        """The performance profile: the `share_solved` by each `setting` within each `ratio` of the best one."""
        return self._table("profile.csv")

    def save(self, folder: Path) -> None:
        """Writes the summary's tables, its profile and its page to a folder."""
        os.makedirs(folder, exist_ok=True)
        for name, text in self.files.items():
            _native.write_file(os.path.join(folder, name), text.encode())

    def _table(self, name: str) -> Rows:
        rows = csv.DictReader(io.StringIO(self.files[name]))
        return [{key: cell if key in _TEXT_COLUMNS else _number(cell) for key, cell in row.items()} for row in rows]

    def __repr__(self) -> str:
        return f"<Study of {len(self.records)} runs>"

    def _repr_html_(self) -> str:
        return framed(self.files["summary.html"])


def _number(cell: str) -> float | None:
    return int(cell) if cell.isdigit() else float(cell) if cell else None


def _record(plant: Plant, setting: str, seed: int) -> dict[str, Any]:
    """The record of a run that has not been made."""
    run = {"instance": plant.name, "setting": setting, "seed": seed}
    return {"version": _native.VERSION, **run, "error": None, "result": None}


def _run(plant: Plant, setting: str, settings: Settings, seed: int, start: AnyPlan | None) -> dict[str, Any]:
    record = _record(plant, setting, seed)
    try:
        solution = solve(plant, copy.deepcopy(settings), start=start, seed=seed, progress=False)
    except _native.Error as error:
        return {**record, "error": str(error)}
    if solution.interrupted:
        raise KeyboardInterrupt
    return {**record, "result": solution.plan}


def study(
    plants: Iterable[Plant],
    settings: Mapping[str, Settings],
    *,
    seeds: Sequence[int] = (0,),
    starts: Mapping[str, AnyPlan] | None = None,
    measure: str = "seconds",
    name: str = "study",
    map: Callable[..., Iterable[dict[str, Any]]] = map,
) -> Study:
    """Solves each plant under each of the named settings with each seed, and compares the settings.

    Each run has its own copy of the plug-ins. One that ends with an `Error` is recorded as failed, and the rest go on.
    Ctrl-C ends the study, and keeps the runs that are finished.

    Args:
        plants: The summary lists them by their names.
        settings: By name.
        seeds: Each replaces the settings' own.
        starts: Plans to begin from, by the plant's name. Optimal ones take the heuristics' luck out of a comparison.
        measure: What the profile compares: `seconds`, `nodes`, `lp_iterations` or `work`.
        name: The title of its page.
        map: What makes the runs, in place of Python's `map`: an executor's `map` makes them side by side. For Dask that
            is `client.get_executor().map`.
    """
    # A summary of nothing refuses an unknown measure before any run is made.
    _native.summarise(name, measure, [], [])
    runs = [
        (plant, own, settings[own], seed, (starts or {}).get(plant.name))
        for plant, seed, own in itertools.product(plants, seeds, settings)
    ]
    if not runs:
        raise _native.Error("the study calls for no run; give at least one plant, one setting and one seed")
    records = [_record(plant, own, seed) for plant, own, _, seed, _ in runs]
    interrupted = False
    try:
        for at, record in enumerate(map(_run, *zip(*runs, strict=True))):
            records[at] = record
    except KeyboardInterrupt:
        interrupted = True
    return Study(records, dict(_native.summarise(name, measure, list(settings), records)), interrupted)
