"""The kinds of plug-in, and what they are given.

Derive from one of the classes here, and list an instance in the `Settings` field of its kind:

    lotcut.solve(plant, separators=[Pairs()])

All threads of a search call that one instance, so a plug-in whose choices depend on its own state repeats them only with
`threads=1`. An exception stops the search, and `solve` raises it.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

from ._native import (
    Additions,
    Candidate,
    Child,
    Constraint,
    Cuts,
    Domain,
    HeuristicContext,
    Linear,
    Model,
    NodeLp,
    NodeState,
    Point,
    ProbingLp,
    Samples,
    SeparationLp,
    Walk,
    total,
)

__all__ = [
    "Additions",
    "BranchingRule",
    "Candidate",
    "Child",
    "Constraint",
    "Cuts",
    "Domain",
    "Extension",
    "Heuristic",
    "HeuristicContext",
    "LazyConstraint",
    "Linear",
    "LpBranchingRule",
    "LpHeuristic",
    "LpSeparator",
    "Model",
    "NodeLp",
    "NodeSelector",
    "NodeState",
    "Observer",
    "Plugin",
    "Point",
    "ProbingLp",
    "Propagator",
    "Samples",
    "SeparationLp",
    "Separator",
    "Walk",
    "total",
]


class Plugin:
    """What every kind of plug-in has.

    Attributes:
        name: Its name in the controls, the statistics and the trace. By default that of its class, in lower case.
        depth: For separators, lazy constraints and propagators, the deepest nodes where it runs unless the controls
            say otherwise. 0 is the root alone.
    """

    name: str | None = None
    depth: int | None = None


class Separator(Plugin, ABC):
    """Finds rows that every plan satisfies and the LP point does not. The search is right without it."""

    @abstractmethod
    def separate(self, point: Point, cuts: Cuts) -> None:
        """Adds violated rows to `cuts`."""


class LazyConstraint(Plugin, ABC):
    """A rule of your own, as rows that are too many to write down. Every plan passes them, whoever found it."""

    @abstractmethod
    def enforce(self, point: Point, cuts: Cuts) -> None:
        """Adds violated rows to `cuts`. At a whole point it must find one if there is one."""


class Extension(Plugin, ABC):
    """Columns and rows of your own, for an extended formulation or a rule.

    Attributes:
        is_rule: Whether it forbids or prices some plans. An extended formulation, in which every plan has values that
            cost nothing, sets this to `False` and gets a smaller model.
    """

    is_rule: bool = True

    @abstractmethod
    def extend(self, model: Model, additions: Additions) -> None:
        """Adds to the model. It is called again if the search builds a finer one."""


class Propagator(Plugin, ABC):
    """Narrows a node's bounds before its LP is solved. The search is right without it."""

    @abstractmethod
    def propagate(self, domain: Domain) -> None:
        """May remove any point of the node that is no plan, or that costs at least the incumbent."""


class Heuristic(Plugin, ABC):
    """Finds plans.

    Attributes:
        background: Whether it runs between the nodes, and not at their LP points.
    """

    background: bool = False

    @abstractmethod
    def run(self, context: HeuristicContext) -> None:
        """Offers plans to `context`."""


class BranchingRule(Plugin):
    """Chooses what to branch on, by either method. `None` from both leaves that to the next rule."""

    def expression(self, point: Point) -> Linear | None:
        """A sum of whole multiples of integer columns. It is branched on if its value is fractional."""
        return None

    def choose(self, point: Point, candidates: list[Candidate]) -> int | None:
        """The position of one of the candidates."""
        return None


class NodeSelector(Plugin, ABC):
    """Orders the open nodes, in place of the control `node-selection` and its dives."""

    @abstractmethod
    def rank(self, model: Model, child: Child) -> float:
        """The node with the lowest rank is solved next, and of equal ones the deepest."""


class LpSeparator(Plugin, ABC):
    """Finds cuts from the presolved LP's own rows, as Gomory's method does. It runs at the root by default."""

    @abstractmethod
    def separate(self, lp: SeparationLp, cuts: Cuts) -> None:
        """Adds violated rows, over the columns of `lp`, to `cuts`."""


class LpHeuristic(Plugin, ABC):
    """Finds plans by rounding columns and solving the LP again, as diving does."""

    @abstractmethod
    def run(self, lp: ProbingLp, budget: int) -> None:
        """`budget` is the work that it has earned. It may overdraw that, and then waits longer."""


class LpBranchingRule(Plugin, ABC):
    """Chooses the column to branch on, with the LP at hand for strong branching."""

    @abstractmethod
    def choose(self, lp: ProbingLp) -> int | None:
        """The position of one of `lp.candidates`, or `None` to leave the choice to the next rule."""


class Observer(Plugin):
    """Watches the search.

    Attributes:
        wants_details: Whether it hears of each node, branching and cut too.
    """

    wants_details: bool = False

    def notify(self, seconds: float, event: dict[str, Any]) -> None:
        """Something happened. `event` is as a line of the trace."""

    def improved(self, plan: dict[str, Any], cost: float) -> None:
        """A better plan was found."""
