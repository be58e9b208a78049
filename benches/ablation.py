#!/usr/bin/env python3
"""Switches off each cut family, reduction and heuristic in turn, and prints what that costs as a table.

Every solve has one thread and a limit on work rather than time, so the table is the same on any machine.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

ROOT = Path(__file__).resolve().parent.parent
# Plants that are proved within the limit, and plants that are not.
EASY = ["feed-*", "shortcut-*", "drinks-4", "drinks-10", "drinks-23-free", "clsd-15x5-*0", "clsd-25x10-*", "foundry-10-*"]
HARD = ["clsd-15x10-60-100", "clsd-20x10-3lines", "drinks-23", "foundry-50-100-50"]
# Added to each run's figure, so that the smallest do not rule the mean.
WORK_SHIFT, GAP_SHIFT = 0.02, 0.001
Run = tuple[bool, float, float, float]


def solve(binary: Path, instance: Path, seed: int, limit: float, off: str) -> Run:
    """Whether it was proved; its work in billions, or else twice the limit; its cost; and its bound."""
    command = [str(binary), "solve", str(instance), *(f"--set={name}=off" for name in off.split("+") if name)]
    command += f"--json --quiet --statistics --threads 1 --time-limit inf --work-limit {limit} --seed {seed}".split()
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode not in (0, 1):
        raise SystemExit(f"{instance}: {done.stderr}")
    plan = json.loads(done.stdout)
    proved = plan["status"] == "optimal"
    return proved, plan["statistics"]["work"] / 1e9 if proved else 2 * limit, plan["objective"], plan["bound"]


def switches(binary: Path) -> list[str]:
    listed = subprocess.run([binary, "controls"], capture_output=True, text=True, check=True).stdout
    return [words[0] for words in map(str.split, listed.splitlines()) if words[1:2] == ["on"]]


def compare(figures: Sequence[float], usual: Sequence[float], shift: float, names: Sequence[str]) -> str:
    """The mean ratio of the figures, which are by plant and then by seed, and the plant with the largest."""
    ratios, seeds = [(own + shift) / (base + shift) for own, base in zip(figures, usual)], len(usual) // len(names)
    most, name = max((geometric_mean(ratios[at * seeds :][:seeds]), name) for at, name in enumerate(names))
    return f"{geometric_mean(ratios):.2f} | " + (f"{most:.1f}, `{name}`" if most >= 1.15 else "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=ROOT / "target" / "release" / "lotcut")
    parser.add_argument("--off", nargs="+", help="the switches to try, or several as a+b; by default each")
    parser.add_argument("--seeds", type=int, default=2, help="for the plants that are proved")
    parser.add_argument("--work", type=float, default=1.2, help="the limit of one solve, in billions")
    args = parser.parse_args()
    binary, folder = args.binary.resolve(), ROOT / "instances"
    easy = [path.stem for pattern in EASY for path in sorted(folder.glob(f"{pattern}.json"))]

    def trial(names: Sequence[str], seeds: int, off: str) -> list[Run]:
        cases = [(folder / f"{name}.json", seed) for name in names for seed in range(seeds)]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return list(pool.map(lambda case: solve(binary, case[0], case[1], args.work, off), cases))

    usual_work, usual = [run[1] for run in trial(easy, args.seeds, "")], trial(HARD, 1, "")

    def gaps(runs: Sequence[Run]) -> list[float]:
        """To the usual search's plans, as the luck of each run's own would hide its bound."""
        return [max(0.0, 1 - run[3] / base[2]) for run, base in zip(runs, usual)]

    print(f"| Off | Proved of {len(usual_work)} | Work | Most | Gap | Most |\n|---|--:|--:|---|--:|---|")
    for off in args.off or switches(binary):
        runs = trial(easy, args.seeds, off)
        work = compare([run[1] for run in runs], usual_work, WORK_SHIFT, easy)
        gap = compare(gaps(trial(HARD, 1, off)), gaps(usual), GAP_SHIFT, HARD)
        print(f"| `{off}` | {sum(run[0] for run in runs)} | {work} | {gap} |", flush=True)


if __name__ == "__main__":
    main()
