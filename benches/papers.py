#!/usr/bin/env python3
"""The papers' comparisons: writes their plants, runs the studies in benches/papers, and fills in docs/papers.md.

Every solve has one thread and a limit on work rather than time, so the tables are the same on any machine.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, product
from math import inf
from pathlib import Path
from statistics import fmean, median
from typing import Any

import tomllib

ROOT = Path(__file__).resolve().parent.parent
STUDIES = ROOT / "benches" / "papers"
PAGE = ROOT / "docs" / "papers.md"
Json = dict[str, Any]

# Costs that differ by less than this share are equal: twice the gap to which plans are proved.
SAME_COST = 2e-4
# Two proofs are equally quick if their work differs by less than this share.
SAME_WORK = 0.1

# The rows of the feed paper's Table 3, and their factors.
PERTURBATIONS = {
    "(a) holding +10%": "--holding 1.1",
    "(a) holding +50%": "--holding 1.5",
    "(a) holding +100%": "--holding 2",
    "(a) holding +200%": "--holding 3",
    "(b) capacity -10%": "--capacity 0.9",
    "(b) capacity -20%": "--capacity 0.8",
    "(c) late demand": "--demand late",
    "(c) varied demand": "--demand varied",
    "(c) even demand": "--demand even",
    "(d) part batches": "--whole false",
    "(e) small setups": "--setups small",
    "(e) symmetric setups": "--setups symmetric",
    "(e) dense setups": "--setups dense",
}
SHORTCUTS = [f"shortcut-{products}-{capacity}" for products, capacity in product((10, 20), ("loose", "tight"))]
FOUNDRIES = [f"foundry-{castings}" for castings in (10, 50, 100)]


def perturbed(start: str, factor: str) -> str:
    """The name of the set of feed plants with this `period_start` and this perturbation."""
    return f"perturbed-{start}-{factor.removeprefix('--').replace(' ', '-')}"


def recipes() -> dict[str, str]:
    """Each set of plants, by the name of its folder, with the words that generate it."""
    sets = {
        "feed-reset": "feed --carry false",
        "feed-carry": "feed",
        "feed-gaps": "feed --carry false --gaps 0.3",
        "drinks-4": "drinks --products 4 --materials 2 --max-lots 6",
        "drinks-23": "drinks",
        "drinks-free": "drinks --setup-price 0",
    }
    for start, factor in product(("reset", "carry"), PERTURBATIONS.values()):
        sets[perturbed(start, factor)] = f"{sets[f'feed-{start}']} {factor}"
    for name, model in product(SHORTCUTS, ("ml", "am1l")):
        _, products, capacity = name.split("-")
        factors = f"--products {products} --tight {capacity == 'tight'} --multiple-lots {model == 'ml'}"
        sets[f"{name}-{model}"] = f"shortcut --utilisation 0.82 {factors}".lower()
    for name in FOUNDRIES:
        castings = int(name.split("-")[1])
        sets[name] = f"foundry --products {castings} --materials {castings // 5}"
    return sets


def write_plants(binary: Path, seeds: int) -> None:
    for (name, recipe), seed in product(recipes().items(), range(seeds)):
        path = STUDIES / "plants" / name / f"{seed}.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            subprocess.run(
                [
                    binary,
                    "generate",
                    *recipe.split(),
                    f"--seed={seed}",
                    f"--output={path}",
                ],
                check=True,
            )


@dataclass
class Run:
    instance: Path
    plan: Json
    limit: float

    @property
    def cost(self) -> float:
        return inf if self.plan["objective"] is None else float(self.plan["objective"])

    @property
    def is_proved(self) -> bool:
        return bool(self.plan["status"] == "optimal")

    @property
    def work(self) -> float:
        return float(self.plan["statistics"]["work"]) / 1e9

    @property
    def bound(self) -> float:
        return float(self.plan["bound"] or 0)

    def counted(self, name: str) -> int:
        return int(self.plan["account"][name])


@cache
def results(study: str) -> dict[str, dict[Path, Run]]:
    """By setting and plant, the latest run that had the work limit which the study has now."""
    design = tomllib.loads((STUDIES / f"{study}.toml").read_text(encoding="utf-8"))
    found: dict[str, dict[Path, Run]] = {setting: {} for setting in design["settings"]}
    for path in sorted(
        (STUDIES / f"{study}.results" / "runs").glob("*.json"),
        key=lambda path: path.stat().st_mtime,
    ):
        record = json.loads(path.read_text(encoding="utf-8"))
        limit = (design["defaults"] | design["settings"].get(record["setting"], {}))["work-limit"]
        if record["setting"] in found and not record["error"] and f"--work-limit={limit:g}" in record["arguments"]:
            instance = STUDIES / record["instance"]
            found[record["setting"]][instance] = Run(instance, record["result"], limit)
    return found


def runs(study: str, setting: str, *sets: str) -> list[Run]:
    """A setting's run on each plant of these sets."""
    plants = [plant for name in sets for plant in sorted((STUDIES / "plants" / name).glob("*.json"))]
    found = results(study)[setting]
    if not plants or any(plant not in found for plant in plants):
        sys.exit(f"{study}.toml lacks runs of {setting} on {', '.join(sets)}; run the steps `plants` and `studies`")
    return [found[plant] for plant in plants]


def all_runs(study: str, *sets: str) -> dict[str, list[Run]]:
    return {setting: runs(study, setting, *sets) for setting in results(study)}


@cache
def best_cost(instance: Path) -> float:
    """The least cost that any run of any study has found for a plant."""
    settings = (found for study in STUDIES.glob("*.toml") for found in results(study.stem).values())
    return min(found[instance].cost for found in settings if instance in found)


def excess(run: Run) -> float:
    return run.cost / best_cost(run.instance) - 1 if run.cost < inf else inf


# A comparison on one plant: 1 if it agrees with a finding, -1 if it contradicts it, and 0 if it does neither.
def less(first: float, second: float, tolerance: float = SAME_COST) -> int:
    return (first < second * (1 - tolerance)) - (second < first * (1 - tolerance))


def cheaper(first: Run, second: Run) -> int:
    return less(first.cost, second.cost)


def beats(first: Run, second: Run) -> int:
    """A proof against none, or else the quicker proof, or else the cheaper plan."""
    if first.is_proved and second.is_proved:
        return less(first.work, second.work, SAME_WORK)
    return first.is_proved - second.is_proved or cheaper(first, second)


def bounds_better(first: Run, second: Run) -> int:
    return less(second.bound, first.bound)


def pairs(compare: Callable[[Run, Run], int], first: Sequence[Run], *others: Sequence[Run]) -> list[int]:
    """On each plant, how the first approach fares against the one of the others that it fares worst against."""
    return [min(compare(run, rival) for rival in rivals) for run, *rivals in zip(first, *others, strict=True)]


def each(holds: Callable[[Run], bool], trial: Sequence[Run]) -> list[int]:
    return [1 if holds(run) else -1 for run in trial]


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    rules = ["---" if at == 0 else "--:" for at in range(len(headings))]
    return "".join(f"| {' | '.join(map(str, row))} |\n" for row in [headings, rules, *rows]) + "\n"


def findings(claims: dict[str, list[int]]) -> str:
    def row(claim: str, votes: list[int]) -> list[object]:
        verdict = {(True, False): "holds", (False, True): "**does not hold**"}.get((1 in votes, -1 in votes), "tie")
        return [claim, votes.count(1), votes.count(-1), votes.count(0), verdict]

    return table(
        ["Finding", "Plants for", "Against", "Level", "Here"],
        (row(*claim) for claim in claims.items()),
    )


def percent(share: float) -> str:
    return "no plan" if share == inf else f"{share:,.1%}" if share < 1 else f"{share:,.0%}"


def proofs(trial: Sequence[Run]) -> int:
    return sum(run.is_proved for run in trial)


def mean_work(trial: Sequence[Run]) -> str:
    return f"{fmean(run.work for run in trial):.2f}"


def standings(plants: str, trials: dict[str, list[Run]]) -> str:
    def row(setting: str, trial: list[Run]) -> list[object]:
        excesses = [excess(run) for run in trial]
        shortfall = median(max(0.0, 1 - run.bound / best_cost(run.instance)) for run in trial)
        bound = percent(shortfall) if any(run.plan["bound"] is not None for run in trial) else "-"
        plans = [
            sum(run.cost < inf for run in trial),
            percent(median(excesses)),
            percent(max(excesses)),
        ]
        return [
            setting,
            proofs(trial),
            *plans,
            bound,
            f"{mean_work(trial)} of {trial[0].limit:g}",
        ]

    headings = [
        f"`{recipes()[plants]}`",
        "Proved",
        "Plans",
        "Above best",
        "At worst",
        "Bound below",
        "Work",
    ]
    return table(headings, (row(*trial) for trial in trials.items()))


@cache
def plant_of(instance: Path) -> Json:
    return dict(json.loads(instance.read_text(encoding="utf-8")))


def usage(run: Run) -> dict[str, float]:
    """The totals over the horizon of a plan for one line."""
    plant = plant_of(run.instance)
    line, schedule = plant["lines"][0], run.plan["lines"][0]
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
        for wanted in plant["products"]:
            stocks[wanted["name"]] -= wanted["demand"][period]
        totals["Setups"] += len(sequence)
        totals["Setup time"] += setup_time
        totals["Slack"] += max(0.0, line["capacity"] - used)
        totals["Overtime"] += max(0.0, used - line["capacity"])
        totals["Stock"] += sum(max(0.0, stock) for stock in stocks.values())
        totals["Backlog"] += sum(max(0.0, -stock) for stock in stocks.values())
    return totals


def mean_usage(trial: Sequence[Run], key: str) -> str:
    return f"{fmean(usage(run)[key] for run in trial):.1f}"


def uses_less(key: str) -> Callable[[Run, Run], int]:
    return lambda first, second: less(round(usage(first)[key], 3), round(usage(second)[key], 3))


def overview() -> str:
    def rank(trial: list[Run]) -> tuple[float, int, float]:
        return (
            round(median(map(excess, trial)), 3),
            -proofs(trial),
            fmean(run.work for run in trial),
        )

    def row(paper: str, plants: str, trials: dict[str, list[Run]]) -> list[object]:
        tree = trials.pop("tree")
        best = min(trials, key=lambda setting: rank(trials[setting]))
        cells: list[object] = [f"{paper}: {plants}", best]
        for trial in (trials[best], tree):
            cells += [
                percent(median(map(excess, trial))),
                f"{proofs(trial)} of {len(trial)}",
                mean_work(trial),
            ]
        return cells

    shortcut = all_runs("shortcut", "shortcut-20-loose-ml", "shortcut-20-tight-ml")
    foundry = all_runs("foundry-rolling", "foundry-100")
    reformulated = all_runs("foundry-models", "foundry-100") | {
        "SA-EF": foundry.pop("SA-EF"),
        "tree": foundry["tree"],
    }
    rows = [
        row("feed", "26 families", all_runs("feed-carry", "feed-carry")),
        row(
            "shortcut",
            "20 products",
            {"ML": shortcut["flow"], "tree": shortcut["tree"]},
        ),
        row("drinks", "23 drinks", all_runs("drinks", "drinks-23")),
        row("foundry", "100 castings", foundry),
        row("reformulations", "100 castings", reformulated),
    ]
    figures = ["above best", "proved", "work"]
    return table(
        [
            "Paper",
            "Method",
            *(f"{who}: {figure}" for who in ("It", "Tree") for figure in figures),
        ],
        rows,
    )


def feed() -> str:
    reset, carry = all_runs("feed-reset", "feed-reset"), all_runs("feed-carry", "feed-carry")
    both = {setting: reset[setting] + carry[setting] for setting in carry}
    counts = (
        [
            setting,
            *(f"{fmean(run.counted(key) for run in trials[setting]):.1f}" for trials, key in columns),
        ]
        for setting in ("ATSP-Subtour", "ATSP-Patching")
        for columns in [product((reset, carry), ("rounds", "subtours"))]
    )
    claims = {
        "Table 1: subtour elimination proves its optimum": each(lambda run: run.is_proved, reset["ATSP-Subtour"]),
        "Table 2: patching beats subtour elimination alone": pairs(
            beats, carry["ATSP-Patching"], carry["ATSP-Subtour"]
        ),
        "Table 2: patching needs one round": each(lambda run: run.counted("rounds") == 1, carry["ATSP-Patching"]),
        "Patching's plans are cheaper than GLSP-RF's": pairs(cheaper, both["ATSP-Patching"], both["GLSP-RF"]),
        "GLSP-RF is within 5% of the optimum": each(lambda run: excess(run) < 0.05, both["GLSP-RF"]),
        "Future work: a single tree beats patching": pairs(beats, both["tree"], both["ATSP-Patching"]),
    }
    return (
        standings("feed-reset", reset)
        + standings("feed-carry", carry)
        + table(["Means", "Rounds, reset", "Subtours", "Rounds, carry", "Subtours"], counts)
        + findings(claims)
    )


def perturbations() -> str:
    def trial(setting: str, start: str, *factors: str) -> list[Run]:
        return runs(
            "feed-perturbed",
            f"ATSP-{setting}",
            *(perturbed(start, factor) for factor in factors),
        )

    def cell(trial: list[Run]) -> str:
        return f"{proofs(trial)}, {sum(run.cost < inf for run in trial)}, {mean_work(trial)}"

    columns = list(product(("carry", "reset"), ("Subtour", "Patching")))
    rows = (
        [label, *(cell(trial(setting, start, factor)) for start, setting in columns)]
        for label, factor in PERTURBATIONS.items()
    )
    subtour, patching = (trial(setting, "carry", *PERTURBATIONS.values()) for setting in ("Subtour", "Patching"))
    plain = runs("feed-carry", "ATSP-Patching", "feed-carry")
    claims = {
        "Patching beats subtour elimination alone": pairs(beats, patching, subtour),
        "Part batches make patching quicker": pairs(beats, trial("Patching", "carry", "--whole false"), plain),
        "Small non-zero setups make it slower": pairs(beats, plain, trial("Patching", "carry", "--setups small")),
    }
    headings = [
        "Proved, plans, work",
        *(f"{setting}, {start}" for start, setting in columns),
    ]
    return table(headings, rows) + findings(claims)


def chase() -> str:
    keys = ["Overtime", "Stock", "Backlog"]
    rows = (
        [
            f"`{recipes()[plants]}`",
            setting,
            percent(fmean(map(excess, trial))),
            *(mean_usage(trial, key) for key in keys),
        ]
        for plants in ("feed-reset", "feed-gaps")
        for setting, trial in all_runs("chase", plants).items()
    )
    claims = {}
    for plants, label in (("feed-reset", "Steady demand"), ("feed-gaps", "With gaps")):
        chased, optimised = (
            runs("chase", "chase", plants),
            runs("chase", "tree", plants),
        )
        claims[f"{label}: chase costs over a fifth more"] = each(lambda run: excess(run) > 0.2, chased)
        claims[f"{label}: it works more overtime"] = pairs(uses_less("Overtime"), optimised, chased)
        claims[f"{label}: it holds more stock"] = pairs(uses_less("Stock"), optimised, chased)
    return table(["Means", "Method", "Above best", *keys], rows) + findings(claims)


def shortcut() -> str:
    keys = ["Setups", "Setup time", "Slack", "Stock", "Backlog"]

    def trial(setting: str, model: str, only: str = "") -> list[Run]:
        return runs(
            "shortcut",
            setting,
            *(f"{name}-{model}" for name in SHORTCUTS if only in name),
        )

    def row(name: str, model: str) -> list[object]:
        tree, flow = trial("tree", model, name), trial("flow", model, name)
        label = ", ".join([*name.split("-")[1:], model.upper()])
        figures = [proofs(flow), percent(median(map(excess, flow))), mean_work(flow)]
        return [label, *(mean_usage(tree, key) for key in keys), proofs(tree), *figures]

    def lower(key: str, model: str, other: str, only: str = "") -> list[int]:
        return pairs(uses_less(key), trial("tree", model, only), trial("tree", other, only))

    def is_easier(first: Run, second: Run) -> int:
        return beats(first, second) if first.is_proved or second.is_proved else 0

    claims = {
        "ML makes more setups": lower("Setups", "am1l", "ml"),
        "ML spends less time on them": lower("Setup time", "ml", "am1l"),
        "ML leaves more slack": lower("Slack", "am1l", "ml"),
        "ML holds less stock when capacity is loose": lower("Stock", "ml", "am1l", "loose"),
        "ML has less backlog when it is tight": lower("Backlog", "ml", "am1l", "tight"),
        "ML is quicker to prove": pairs(is_easier, trial("flow", "ml"), trial("flow", "am1l")),
    }
    headings = ["Plants", *keys, "Tree: proved", "Flow: proved", "Above best", "Work"]
    return table(headings, (row(*each) for each in product(SHORTCUTS, ("am1l", "ml")))) + findings(claims)


def rivals() -> str:
    def trials(*sets: str) -> dict[str, list[Run]]:
        own = all_runs("shortcut", *sets)
        return {"ML": own["flow"]} | all_runs("shortcut-rivals", *sets) | {"tree": own["tree"]}

    def cell(trial: list[Run]) -> str:
        return f"{proofs(trial)}, {percent(median(map(excess, trial)))}, {mean_work(trial)}"

    every = trials(*(f"{name}-ml" for name in SHORTCUTS))
    rows = ([", ".join(name.split("-")[1:]), *map(cell, trials(f"{name}-ml").values())] for name in SHORTCUTS)
    claims = {
        "ML beats the slot model": pairs(beats, every["ML"], every["GLSP"]),
        "Subtour elimination beats ML": pairs(beats, every["subtour"], every["ML"]),
        "The tree beats subtour elimination": pairs(beats, every["tree"], every["subtour"]),
    }
    return table(["Proved, above best, work", *every], rows) + findings(claims)


def drinks() -> str:
    small, large = all_runs("drinks", "drinks-4"), all_runs("drinks", "drinks-23")
    free = all_runs("drinks-free", "drinks-free")
    claims = {
        "4 drinks: R2 beats R1": pairs(beats, small["R2"], small["R1"]),
        "4 drinks: F1 beats R1 and R2": pairs(beats, small["F1"], small["R1"], small["R2"]),
        "4 drinks: F1 beats SF2 and PS": pairs(beats, small["F1"], small["SF2"], small["PS"]),
        "23 drinks: F1 beats R1 and R2": pairs(beats, large["F1"], large["R1"], large["R2"]),
        "23 drinks: PS beats R1 and R2": pairs(beats, large["PS"], large["R1"], large["R2"]),
        "23 drinks: SF2 finds no plan": each(lambda run: run.cost == inf, large["SF2"]),
        "23 drinks: PS always finds one": each(lambda run: run.cost < inf, large["PS"]),
        "Table 4: F1 beats R2": pairs(beats, free["F1"], free["R2"]),
        "Table 4: PS beats R2": pairs(beats, free["PS"], free["R2"]),
    }
    tables = standings("drinks-4", small) + standings("drinks-23", large) + standings("drinks-free", free)
    return tables + findings(claims)


def foundry() -> str:
    def trials(*sets: str) -> dict[str, list[Run]]:
        return all_runs("foundry-models", *sets) | all_runs("foundry-rolling", *sets)

    def is_near_rf(run: Run, rf: Run) -> int:
        """The paper's largest excess of DN or SA is 6.15%."""
        return 1 if run.cost <= 1.07 * rf.cost else -1

    small, medium, large = map(trials, FOUNDRIES)
    larger, every = trials(*FOUNDRIES[1:]), trials(*FOUNDRIES)
    models = [large[name] for name in results("foundry-models")]
    claims = {
        "DN finds cheaper plans than DH": pairs(cheaper, every["DN"], every["DH"]),
        "SA finds cheaper plans than DH": pairs(cheaper, every["SA"], every["DH"]),
        "DN is at most 7% above RF": pairs(is_near_rf, every["DN"], every["RF"]),
        "SA is at most 7% above RF": pairs(is_near_rf, every["SA"], every["RF"]),
        "100 castings: SA beats RF": pairs(cheaper, large["SA"], large["RF"]),
        "100 castings: SA beats each whole model": pairs(cheaper, large["SA"], *models),
        "SA does better on EF-RH than on RH": pairs(cheaper, every["SA-EF"], every["SA"]),
        "10 castings: OF and EF find equal plans": [
            -1 if differ else 1 for differ in pairs(cheaper, small["OF"], small["EF+V1+E1"])
        ],
        "50 and 100: EF finds cheaper plans than OF": pairs(cheaper, larger["EF+V1+E1"], larger["OF"]),
        "50 and 100: EF has the better bound": pairs(bounds_better, larger["EF+V1"], larger["OF"]),
        "Future work: the walk has a better one still": pairs(bounds_better, larger["tree"], larger["EF+V1"]),
    }
    return "".join(map(standings, FOUNDRIES, (small, medium, large))) + findings(claims)


def write_tables() -> None:
    """Replaces what stands between `<!-- NAME -->` and `<!-- end -->` with the tables of the function of that name."""
    page = PAGE.read_text(encoding="utf-8")
    for tables in (
        overview,
        feed,
        perturbations,
        chase,
        shortcut,
        rivals,
        drinks,
        foundry,
    ):
        before, opening, rest = page.partition(f"<!-- {tables.__name__} -->\n")
        page = before + opening + tables().rstrip() + "\n" + rest[rest.index("<!-- end -->") :]
    PAGE.write_text(page, encoding="utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "step",
        nargs="?",
        choices=["plants", "studies", "tables"],
        help="only this one of the three",
    )
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "lotcut")
    parser.add_argument("--seeds", type=int, default=5, help="the plants in each set")
    args = parser.parse_args()
    if args.step != "tables" and not args.binary.is_file():
        sys.exit(f"{args.binary} is missing; run `cargo build --release`")
    if args.step in (None, "plants"):
        write_plants(args.binary.resolve(), args.seeds)
    if args.step in (None, "studies"):
        for study in sorted(STUDIES.glob("*.toml")):
            subprocess.run([args.binary.resolve(), "study", study], check=True)
    if args.step in (None, "tables"):
        write_tables()


if __name__ == "__main__":
    main()
