#!/usr/bin/env python3
"""Re-runs each paper's main comparison on generated plants, and rewrites the tables of docs/papers.md.

Every solve has one thread and a limit on work rather than time, so the tables are the same on any machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from statistics import fmean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "papers.md"
Json = dict[str, Any]


@dataclass
class Run:
    plant: Json
    plan: Json
    best: float  # The least cost that any approach found for this plant.

    @property
    def cost(self) -> float | None:
        cost: float | None = self.plan["objective"]
        return cost


@dataclass
class Trial:
    """One approach on each plant of a set."""

    runs: list[Run]

    def mean(self, figure: Callable[[Run], float]) -> float:
        return fmean(map(figure, self.runs))

    @property
    def proved(self) -> int:
        return sum(run.plan["status"] == "optimal" for run in self.runs)

    @property
    def planned(self) -> int:
        return sum(run.cost is not None for run in self.runs)

    @property
    def excess(self) -> float:
        """The mean percentage above the best known cost, over the runs with a plan."""
        excesses = [100 * (run.cost / run.best - 1) for run in self.runs if run.cost is not None]
        return fmean(excesses) if excesses else float("inf")

    @property
    def shortfall(self) -> float:
        """The mean percentage by which the bound lies below the best known cost."""
        return self.mean(lambda run: max(0.0, 100 * (1 - (run.plan["bound"] or 0) / run.best)))

    @property
    def work(self) -> float:
        return self.mean(lambda run: run.plan["statistics"]["work"] / 1e9)

    def counted(self, name: str) -> float:
        return self.mean(lambda run: run.plan.get("account", {}).get(name, 0))

    def beats(self, other: Trial) -> bool:
        """More proofs, or else more plans, or else cheaper plans, or else better bounds, or else less work."""
        first, second = (
            (-t.proved, -t.planned, round(t.excess, 2), round(t.shortfall, 1), t.work) for t in (self, other)
        )
        return first < second


@dataclass
class Bench:
    binary: str
    seeds: int
    work: float
    folder: Path

    def lotcut(self, words: str) -> str:
        done = subprocess.run(
            [self.binary, *words.split()], cwd=self.folder, capture_output=True, text=True, check=False
        )
        if done.returncode not in (0, 1):
            sys.exit(f"lotcut {words}: {done.stderr}")
        return done.stdout

    def compare(self, recipe: str, approaches: dict[str, str]) -> dict[str, Trial]:
        print(recipe, file=sys.stderr)
        trials = {name: Trial([]) for name in approaches}
        solve = f"solve plant.json --json --quiet --statistics --threads 1 --time-limit inf --work-limit {self.work}"
        for seed in range(self.seeds):
            self.lotcut(f"generate {recipe} --seed {seed} --output plant.json")
            plant = json.loads((self.folder / "plant.json").read_text())
            plans = {name: json.loads(self.lotcut(f"{solve} {flags}")) for name, flags in approaches.items()}
            costs = [plan["objective"] for plan in plans.values() if plan["objective"] is not None]
            for name, plan in plans.items():
                trials[name].runs.append(Run(plant, plan, min(costs, default=float("inf"))))
        return trials


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    rules = ["---" if at == 0 else "--:" for at in range(len(headings))]
    return "".join(f"| {' | '.join(row)} |\n" for row in [headings, rules, *rows])


def standings(recipe: str, trials: dict[str, Trial], iterative: bool = False) -> str:
    headings = ["Approach", "Proved", "Plans", "Plan above best", "Bound below best", "Work"]
    rows = []
    for name, trial in trials.items():
        excess = f"{trial.excess:.2f}%" if trial.planned else "-"
        bound = f"{trial.shortfall:.2f}%" if any(run.plan["bound"] is not None for run in trial.runs) else "-"
        counts = [f"{trial.counted(key):.1f}" if trial.counted("subtours") else "-" for key in ("rounds", "subtours")]
        rows.append(
            [name, str(trial.proved), str(trial.planned), excess, bound, f"{trial.work:.2f}", *counts * iterative]
        )
    return f"`lotcut generate {recipe}`\n\n" + table(headings + ["Rounds", "Subtours"] * iterative, rows) + "\n"


def findings(claims: dict[str, bool]) -> str:
    return table(
        ["Finding", "Here"], ([claim, "holds" if holds else "**does not hold**"] for claim, holds in claims.items())
    )


def usage(run: Run) -> dict[str, float]:
    """The totals over the horizon of a plan for one line."""
    line, schedule = run.plant["lines"][0], run.plan["lines"][0]
    place = {product["name"]: at for at, product in enumerate(line["products"])}
    stocks = dict.fromkeys(place, 0.0)
    totals = dict.fromkeys(["Setups", "Setup time", "Slack", "Overtime", "Stock", "Backlog"], 0.0)
    opening = [schedule["start"]] if schedule.get("start") else []
    for period, lots in enumerate(schedule["periods"]):
        sequence = opening + [lot["product"] for lot in lots if not lot.get("continued")]
        opening = sequence[-1:] if opening else []
        setup_time = sum(line["setup_time"][place[a]][place[b]] for a, b in pairwise(sequence))
        used = setup_time + sum(lot["quantity"] * line["products"][place[lot["product"]]]["unit_time"] for lot in lots)
        for lot in lots:
            stocks[lot["product"]] += lot["quantity"]
        for product in run.plant["products"]:
            stocks[product["name"]] -= product["demand"][period]
        totals["Setups"] += len(sequence)
        totals["Setup time"] += setup_time
        totals["Slack"] += max(0.0, line["capacity"] - used)
        totals["Overtime"] += max(0.0, used - line["capacity"])
        totals["Stock"] += sum(max(0.0, stock) for stock in stocks.values())
        totals["Backlog"] += sum(max(0.0, -stock) for stock in stocks.values())
    return totals


def mean_usage(trial: Trial) -> dict[str, float]:
    usages = [usage(run) for run in trial.runs]
    return {key: fmean(each[key] for each in usages) for key in usages[0]}


def feed(bench: Bench) -> str:
    as_published = "--rows cycles --shares false"
    approaches = {
        "GLSP-RF": "--method relax-and-fix --stages setups --formulation slots-flow",
        "ATSP-Subtour": f"--method subtour {as_published}",
        "ATSP-Patching": f"--method patching {as_published}",
        "single tree": "",
    }
    recipes = ["feed --products 12", "feed --products 12 --setups small"]
    plain, small = (bench.compare(recipe, approaches) for recipe in recipes)
    claims = {
        "Patching beats subtour elimination alone": plain["ATSP-Patching"].beats(plain["ATSP-Subtour"]),
        "With setups of 0 or 100 minutes, patching needs one round": plain["ATSP-Patching"].counted("rounds") == 1,
        "Small non-zero setups make patching slower": small["ATSP-Patching"].work > plain["ATSP-Patching"].work,
        "Patching's plans are no worse than GLSP-RF's": plain["ATSP-Patching"].excess <= plain["GLSP-RF"].excess + 0.01,
        "A single tree, named as future work, beats both": all(
            trials["single tree"].beats(trials[name])
            for trials in (plain, small)
            for name in ("ATSP-Subtour", "ATSP-Patching")
        ),
    }
    return standings(recipes[0], plain, True) + standings(recipes[1], small, True) + findings(claims)


def chase(bench: Bench) -> str:
    recipe = "feed --carry false"
    trials = bench.compare(recipe, {"optimised": "", "chase": "--method chase"})
    use = {name: mean_usage(trial) for name, trial in trials.items()}
    keys = ["Overtime", "Stock", "Backlog"]
    rows = (
        [name, f"{trial.excess:.1f}%", *(f"{use[name][key]:.1f}" for key in keys)] for name, trial in trials.items()
    )
    claims = {
        "Chase costs over a fifth more": trials["chase"].excess > 20,
        "Chase works more overtime": use["chase"]["Overtime"] > use["optimised"]["Overtime"],
        "Chase holds more stock": use["chase"]["Stock"] > use["optimised"]["Stock"],
    }
    return (
        f"`lotcut generate {recipe}`\n\n"
        + table(["Approach", "Plan above best", *keys], rows)
        + "\n"
        + findings(claims)
    )


def shortcut(bench: Bench) -> str:
    published = {
        ("loose", "AM1L"): [33.0, 22.4, 49.2, 131.1, 0.0, 13.44],
        ("loose", "ML"): [43.1, 11.7, 60.0, 118.1, 0.0, 7.2],
        ("tight", "AM1L"): [27.1, 16.0, 2.94, 268.5, 36.8, 8.48],
        ("tight", "ML"): [39.0, 2.6, 7.96, 302.3, 15.8, 21.24],
    }
    keys = ["Setups", "Setup time", "Slack", "Stock", "Backlog", "Work"]
    use, rows = {}, []
    for (capacity, model), theirs in published.items():
        recipe = f"shortcut --tight {capacity == 'tight'} --multiple-lots {model == 'ML'}".lower()
        trial = bench.compare(recipe, {model: "--formulation flow --shares true"})[model]
        ours = use[capacity, model] = mean_usage(trial) | {"Work": trial.work}
        rows.append(
            [
                f"{capacity}, {model}",
                str(trial.proved),
                *(f"{ours[key]:.2f} ({old:g})" for key, old in zip(keys, theirs)),
            ]
        )

    def lower(key: str, model: str, other: str, capacities: Sequence[str] = ("loose", "tight")) -> bool:
        return all(use[capacity, model][key] < use[capacity, other][key] for capacity in capacities)

    claims = {
        "ML makes more setups": lower("Setups", "AM1L", "ML"),
        "ML spends less time on them": lower("Setup time", "ML", "AM1L"),
        "ML leaves more slack": lower("Slack", "AM1L", "ML"),
        "ML holds less stock when capacity is loose": lower("Stock", "ML", "AM1L", ["loose"]),
        "ML has less backlog when it is tight": lower("Backlog", "ML", "AM1L", ["tight"]),
        "ML is faster to solve when it is loose": lower("Work", "ML", "AM1L", ["loose"]),
    }
    return table(["Capacity, model", "Proved", *keys], rows) + "\n" + findings(claims)


def drinks(bench: Bench) -> str:
    approaches = {
        "R1": "--formulation slots",
        "R2": "--formulation slots-flow",
        "F1": "--formulation mtz",
        "SF2": "--method subtour --shares false",
        "PS": "--method patching --shares false",
        "single tree": "",
    }
    recipes = ["drinks --products 4 --materials 2 --max-lots 6", "drinks --products 10 --materials 7 --max-lots 12"]
    small, large = (bench.compare(recipe, approaches) for recipe in recipes)
    claims = {
        "R2 beats R1": all(trials["R2"].beats(trials["R1"]) for trials in (small, large)),
        "On small plants F1 is the fastest of the five": all(
            small["F1"].beats(small[name]) for name in ("R1", "R2", "SF2", "PS")
        ),
        "On larger ones F1 and PS beat R1 and R2": all(
            large[a].beats(large[b]) for a in ("F1", "PS") for b in ("R1", "R2")
        ),
        "There SF2 finds no plan": large["SF2"].planned == 0,
        "There PS always finds one": large["PS"].planned == bench.seeds,
    }
    return standings(recipes[0], small, True) + standings(recipes[1], large, True) + findings(claims)


FOUNDRIES = ["foundry --products 10 --materials 2", "foundry --products 20 --materials 4"]


def loads(bench: Bench) -> str:
    approaches = {"OF": "--formulation loads", "EF + V1": "--formulation loads-shares"}
    approaches |= {"EF + V1 + E1": "--formulation loads-shares --once true", "walk": ""}
    small, large = (bench.compare(recipe, approaches) for recipe in FOUNDRIES)
    claims = {
        "On small plants OF and EF find plans within 1% of each other": abs(
            small["OF"].excess - small["EF + V1 + E1"].excess
        )
        < 1,
        "On larger ones EF finds better plans": large["EF + V1 + E1"].beats(large["OF"]),
        "There EF has the better bound": large["EF + V1"].shortfall < large["OF"].shortfall,
        "The walk, named as future work, has a better one still": large["walk"].shortfall < large["EF + V1"].shortfall,
    }
    return standings(FOUNDRIES[0], small) + standings(FOUNDRIES[1], large) + findings(claims)


def rolling(bench: Bench) -> str:
    searches = {"RF": "tree", "DH": "descent", "DN": "diminishing", "SA": "annealing"}
    approaches = {name: f"--method rolling --search {search}" for name, search in searches.items()}
    approaches |= {"SA on EF-RH": f"{approaches['SA']} --formulation loads-shares", "single tree": ""}
    small, large = (bench.compare(recipe, approaches) for recipe in FOUNDRIES)
    claims = {
        "DN and SA find better plans than DH": all(large[name].excess < large["DH"].excess for name in ("DN", "SA")),
        "On small plants they are within 1% of RF": all(
            small[name].excess < small["RF"].excess + 1 for name in ("DN", "SA")
        ),
        "On larger ones they beat RF": all(large[name].excess < large["RF"].excess for name in ("DN", "SA")),
        "SA does better on EF-RH than on RH": large["SA on EF-RH"].excess < large["SA"].excess,
    }
    return standings(FOUNDRIES[0], small) + standings(FOUNDRIES[1], large) + findings(claims)


def main() -> None:
    comparisons = {each.__name__: each for each in (feed, chase, shortcut, drinks, loads, rolling)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--only", nargs="+", choices=comparisons, default=list(comparisons), help="the comparisons to run"
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "lotcut")
    parser.add_argument("--seeds", type=int, default=3, help="plants of each kind")
    parser.add_argument("--work", type=float, default=8.0, help="the limit of one solve, in billions")
    args = parser.parse_args()
    if not args.binary.is_file():
        sys.exit(f"{args.binary} is missing; run `cargo build --release`")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(str(args.binary.resolve()), args.seeds, args.work, Path(folder))
        for name in args.only:
            text = f"Means of {args.seeds} plants, with a work limit of {args.work:g} billion.\n\n{comparisons[name](bench)}"
            before, opening, rest = PAGE.read_text(encoding="utf-8").partition(f"<!-- {name} -->\n")
            PAGE.write_text(before + opening + text + rest[rest.index("<!-- end -->") :], encoding="utf-8")


if __name__ == "__main__":
    main()
