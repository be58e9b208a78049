"""What Python costs: a search without plug-ins beside the command's, and one call into a plug-in.

    cargo build --release && pip install .
    python benches/python_overhead.py [--binary target/release/lotcut]

Both sides do the same deterministic work, by turns. The least time of each counts, as noise only adds.
"""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path

import lotcut
from lotcut import plugin

ROOT = Path(__file__).parents[1]
PLANTS = ["clsd-15x10-80-50", "drinks-10", "foundry-50-80-500"]


class Empty(plugin.Separator):
    def separate(self, point: plugin.Point, cuts: plugin.Cuts) -> None:
        pass


class Arcs(plugin.Separator):
    def separate(self, point: plugin.Point, cuts: plugin.Cuts) -> None:
        for walk in point.model.walks:
            point.arcs(walk)


def ratio(binary: str, path: Path, work: float, repeats: int) -> float:
    """Python's wall-clock time, from reading the plant to having the plan, over the command's."""
    command = [binary, "solve", str(path), "--json", "--quiet", "--threads=1", f"--work-limit={work}"]
    in_command, in_python = [], []
    for _ in range(repeats):
        began = time.perf_counter()
        printed = subprocess.run(command, capture_output=True, check=True).stdout
        in_command.append(time.perf_counter() - began)
        began = time.perf_counter()
        solution = lotcut.solve(lotcut.Plant.load(path), threads=1, work_limit=work, progress=False)
        in_python.append(time.perf_counter() - began)
        if json.loads(printed)["nodes"] != solution.nodes:
            raise SystemExit("the command and the module search differently; build both from one commit")
    print(f"{path.stem:20} command {min(in_command):.3f} s, Python {min(in_python):.3f} s")
    return min(in_python) / min(in_command)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", default=str(ROOT / "target/release/lotcut"))
    parser.add_argument("--work", type=float, default=0.5, help="billions for each search")
    parser.add_argument("--repeats", type=int, default=5, help="0 measures only the calls")
    arguments = parser.parse_args()
    paths = [ROOT / f"instances/{name}.json" for name in PLANTS]
    if arguments.repeats:
        ratios = [ratio(arguments.binary, path, arguments.work, arguments.repeats) for path in paths]
        print(f"Python over the command: {statistics.geometric_mean(ratios):.3f}")

    plant = lotcut.generate("lot-sizing", products=8, periods=4, lines=2, utilisation=0.8, setup_price=100)
    # Reading an array here keeps the import of NumPy out of the first call.
    point = lotcut.samples(plant, size=1).lp_points[0]
    print(f"{plant.name} has {len(point.values)} columns and {len(point.model.walks)} walks")
    settings = lotcut.Settings(threads=1, work_limit=arguments.work, controls={"branching": "pseudocost"})
    for separator in [Empty(), Arcs()]:
        solution = lotcut.solve(plant, settings, separators=[separator], progress=False)
        own = next(row for row in solution.statistics() if row["name"] == type(separator).__name__.lower())
        print(f"{own['name']:6} {1e6 * own['seconds'] / own['calls']:.1f} µs a call, over {own['calls']} calls")


if __name__ == "__main__":
    main()
