"""Plants, and their plans."""

from __future__ import annotations

import html
import json
import os
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from . import _native
from ._settings import flags

Path: TypeAlias = "str | os.PathLike[str]"
Rows: TypeAlias = list[dict[str, Any]]
#: A solution, a dict in the format of a plan file, or the path of a .json, .xlsx or .csv plan.
AnyPlan: TypeAlias = "Solution | Mapping[str, Any] | Path"


class Plant:
    """Products, their demand, and the lines and furnaces that make them. It does not change.

    `Plant(instance)` takes a dict in the format of an instance file, in which NumPy arrays may stand for lists.
    Wherever it takes a plan, that is a `Solution`, a dict in the format of a plan file, or the path of one.

    Raises:
        Error: With every fault of the input, each at its place.
    """

    def __init__(self, instance: Mapping[str, Any]) -> None:
        self._source = _native.Source.from_dict({"format": "lotcut/1", **instance}, [])

    @classmethod
    def _of(cls, source: _native.Source) -> Plant:
        plant = cls.__new__(cls)
        plant._source = source
        for note in source.notes:
            warnings.warn(note, stacklevel=3)
        return plant

    @classmethod
    def load(cls, path: Path) -> Plant:
        """Reads a JSON file, a workbook, a folder of CSV files or a published format. A guess gives a warning."""
        return cls._of(_native.Source.load(path))

    @classmethod
    def from_frames(cls, frames: Mapping[str, Any]) -> Plant:
        """Reads pandas data frames that are named and laid out as a workbook's sheets.

        An index counts as the first column if it has a name, or holds anything but integers.
        """
        return cls._of(_native.Source.from_csv([(name, _csv(frame)) for name, frame in frames.items()]))

    @property
    def name(self) -> str:
        """Its name."""
        return self._source.name

    def to_dict(self) -> dict[str, Any]:
        """A new dict in the format of an instance file. Change it and give it to `Plant` for a scenario."""
        instance: dict[str, Any] = json.loads(self._source.to_json())
        return instance

    def save(self, path: Path, *, replace: bool = False) -> None:
        """Writes a .json file, an .xlsx workbook or a folder of CSV files."""
        self._source.save(path, replace)

    def overview(self) -> dict[str, Any]:
        """How it was understood: its sizes, its `loads` against capacity, and `notes` on what looks wrong."""
        return self._source.overview()

    def check(self, plan: AnyPlan) -> dict[str, Any]:
        """Replays a plan. Returns whether it is `valid`, its `objective`, its `costs` by kind and what is `broken`."""
        return self._source.check(self._plan(plan))

    def report(self, plan: AnyPlan) -> str:
        """A plan as an HTML page: Gantt chart, stocks, costs and dispatch lists."""
        return self._source.report(self._plan(plan))

    def roll(self, plan: AnyPlan, periods: int = 1, *, append: Sequence[str] = ()) -> Plant:
        """The plant after so many periods of a plan, with the stocks, setups and running lots that those leave.

        `append` names new periods for its end, which are like the last one but have no demand yet.
        """
        return self._of(self._source.roll(self._plan(plan), count("periods", periods), append))

    def _plan(self, plan: AnyPlan) -> dict[str, Any]:
        if isinstance(plan, Solution):
            return plan.plan
        return dict(plan) if isinstance(plan, Mapping) else self._source.load_plan(plan)

    def __getstate__(self) -> tuple[dict[str, Any], list[str | None]]:
        return self.to_dict(), self._source.families

    def __setstate__(self, state: tuple[dict[str, Any], list[str | None]]) -> None:
        self._source = _native.Source.from_dict(*state)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Plant) and self._source.to_json() == other._source.to_json()

    def __hash__(self) -> int:
        return hash(self._source.to_json())

    def __repr__(self) -> str:
        sizes = self.overview()
        return f"<Plant {self.name!r}: {sizes['products']} products, {len(sizes['periods'])} periods>"


def count(name: str, value: int) -> int:
    """Refuses a negative count."""
    if value < 0:
        raise _native.Error(f"{name} is {value}, but cannot be negative")
    return value


def _csv(frame: Any) -> str:
    has_labels = any(frame.index.names) or frame.index.dtype.kind not in "iu"
    # pandas makes up such a heading where a sheet has none, as over the first column of a matrix.
    headings = ["" if str(heading).startswith("Unnamed: ") else heading for heading in frame.columns]
    return str(frame.set_axis(headings, axis="columns").to_csv(index=has_labels))


def generate(recipe: str, *, seed: int = 0, **factors: str | float | bool) -> Plant:
    """A seeded plant by a recipe of `lotcut generate`, such as `generate("lot-sizing", products=15, seed=3)`."""
    return Plant._of(_native.Source.generate([recipe, *flags({"seed": seed, **factors})]))


@dataclass(frozen=True, repr=False)
class Solution:
    """The result of a search. `print` shows it as the command does, and a notebook shows its report.

    Attributes:
        plant: The plant that was solved.
        plan: What `lotcut solve --json --statistics` prints, as a dict.
        own_columns: The plan's value for each column that an extension added, by name.
        remedies: For a plant that has no plan, the changes that would give it one.
        interrupted: Whether Ctrl-C ended the search.
    """

    plant: Plant
    plan: dict[str, Any]
    own_columns: dict[str, float] = field(default_factory=dict)
    remedies: str = ""
    interrupted: bool = False

    @property
    def status(self) -> str:
        """`optimal`, `feasible` (a plan, but no proof), `infeasible` (proven) or `unknown`."""
        return str(self.plan["status"])

    @property
    def objective(self) -> float | None:
        """The plan's cost, with that of any `own_columns`. `None` if there is no plan."""
        return self._figure("objective")

    @property
    def bound(self) -> float | None:
        """No plan costs less. `None` for a method that proves nothing."""
        return self._figure("bound")

    @property
    def gap(self) -> float | None:
        """`(objective - bound) / objective`."""
        return self._figure("gap")

    @property
    def seconds(self) -> float:
        """The wall-clock time of the search."""
        return float(self.plan["seconds"])

    @property
    def nodes(self) -> int:
        """The nodes that were solved."""
        return int(self.plan["nodes"])

    def _figure(self, name: str) -> float | None:
        return None if self.plan[name] is None else float(self.plan[name])

    def schedule(self) -> Rows:
        """A row for each run of a line and each casting of a furnace's load, for `pandas.DataFrame`."""
        return [] if self.objective is None else self.plant._source.schedule(self.plan)

    def stocks(self) -> Rows:
        """A row for each product and period: its demand, what is made, and its stock, backlog and lost sales."""
        return [] if self.objective is None else self.plant._source.stocks(self.plan)

    def statistics(self) -> Rows:
        """A row for each plug-in, the built-in ones too. The whole search's counts are in `plan["statistics"]`."""
        return [dict(row) for row in self.plan["statistics"]["plugins"]]

    def report(self) -> str:
        """The plan as an HTML page."""
        return self.plant.report(self._planned())

    def save(self, path: Path) -> None:
        """Writes the plan to a .json, .xlsx or .csv file, or its report to an .html file."""
        if os.fspath(path).lower().endswith(".html"):
            _native.write_file(path, self.report().encode())
        else:
            self.plant._source.save_plan(self._planned(), path)

    def _planned(self) -> dict[str, Any]:
        if self.objective is None:
            raise _native.Error(f"there is no plan: the status is {self.status}")
        return self.plan

    def __str__(self) -> str:
        return (self.plant._source.text(self.plan) + self.remedies).rstrip()

    def __repr__(self) -> str:
        return f"<Solution of {self.plant.name!r}: {self.status}, objective {self.objective}, bound {self.bound}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(str(self))}</pre>" if self.objective is None else framed(self.report())


def framed(page: str) -> str:
    """A page within a notebook, whose styles and scripts stay apart from the notebook's own."""
    return f'<iframe srcdoc="{html.escape(page)}" style="width:100%;height:40rem;border:0"></iframe>'
