"""An exact solver for production lot sizing and scheduling with sequence-dependent setups.

    plant = lotcut.Plant.load("plant.xlsx")
    solution = lotcut.solve(plant, time_limit=10)
    solution.status, solution.objective, solution.bound

`lotcut.plugin` adds cuts, rules, heuristics and branching to the search, and `study` compares settings.
"""

from . import plugin
from ._native import VERSION, Error
from ._plant import Plant, Solution, generate
from ._search import ProgramSolution, controls, export, plot, samples, solve, solve_mps
from ._settings import Settings
from ._study import Study, study

__version__ = VERSION
__all__ = [
    "Error",
    "Plant",
    "ProgramSolution",
    "Settings",
    "Solution",
    "Study",
    "controls",
    "export",
    "generate",
    "plot",
    "plugin",
    "samples",
    "solve",
    "solve_mps",
    "study",
]
