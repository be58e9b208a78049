"""The limits, controls, method and plug-ins of a search."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from . import plugin


def flags(options: Mapping[str, object]) -> list[str]:
    """The command's flags for keyword arguments, without those that are `None`."""
    return [f"--{name.replace('_', '-')}={_text(value)}" for name, value in options.items() if value is not None]


def _text(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


@dataclass(frozen=True, kw_only=True)
class Settings:
    """How to search. The names, units and defaults are those of the flags of `lotcut solve`.

    Attributes:
        time_limit: Seconds of wall clock, or `None` for no limit.
        gap: A plan within this fraction of the bound is optimal.
        node_limit: The most nodes; 1 stops after the root.
        work_limit: The most work, in billions. Unlike the clock, it gives the same result in every run.
        memory_limit: Megabytes for the search.
        threads: All cores by default.
        seed: The same seed and thread count give the same run.
        controls: Values by name, such as `{"gomory": "off", "subtour.depth": 5}`. `lotcut.controls` lists them.
        formulation: One from the literature, such as `mtz`.
        method: One from the literature, such as `relax-and-fix`.
        method_options: The options of those two, such as `{"stages": "setups"}`.

    The rest are lists of plug-ins, one for each class of `lotcut.plugin`.
    """

    time_limit: float | None = 60
    gap: float = 1e-4
    node_limit: int | None = None
    work_limit: float | None = None
    memory_limit: int = 4000
    threads: int | None = None
    seed: int = 0
    controls: Mapping[str, str | float | bool] = field(default_factory=dict)
    formulation: str | None = None
    method: str | None = None
    method_options: Mapping[str, str | float | bool] = field(default_factory=dict)
    extensions: Sequence[plugin.Extension] = ()
    separators: Sequence[plugin.Separator] = ()
    lazy_constraints: Sequence[plugin.LazyConstraint] = ()
    propagators: Sequence[plugin.Propagator] = ()
    heuristics: Sequence[plugin.Heuristic] = ()
    branching_rules: Sequence[plugin.BranchingRule] = ()
    node_selectors: Sequence[plugin.NodeSelector] = ()
    lp_separators: Sequence[plugin.LpSeparator] = ()
    lp_heuristics: Sequence[plugin.LpHeuristic] = ()
    lp_branching_rules: Sequence[plugin.LpBranchingRule] = ()
    observers: Sequence[plugin.Observer] = ()

    def flags(self) -> list[str]:
        """The same as flags of `lotcut solve`, without the plug-ins."""
        names = ["gap", "node_limit", "work_limit", "memory_limit", "threads", "seed", "formulation", "method"]
        own = {name: getattr(self, name) for name in names}
        own["time_limit"] = "inf" if self.time_limit is None else self.time_limit
        controls = [f"--set={name}={_text(value)}" for name, value in self.controls.items()]
        return flags(own) + flags(self.method_options) + controls


def changed(settings: Settings | None, changes: Mapping[str, Any]) -> Settings:
    """The settings, or else the defaults, with some fields replaced."""
    return replace(settings or Settings(), **changes)
