"""What is 10% more time on the lines worth, when demand is uncertain? A study of many scenarios on Dask.

    python scenarios.py plant.xlsx --scenarios 200 [--scheduler ADDRESS]

Without a scheduler it starts a cluster on this machine. Every worker needs lotcut installed.
"""

import argparse
from collections.abc import Callable, Iterable
from typing import Any

import numpy
import pandas
from dask.distributed import Client

import lotcut


def scenarios(plant: lotcut.Plant, count: int) -> list[lotcut.Plant]:
    """Plants whose demands are off by up to a fifth, each as it is and with more time."""
    random = numpy.random.default_rng(0)
    periods = len(plant.overview()["periods"])
    plants = []
    for number in range(count):
        instance = plant.to_dict()
        for product in instance["products"]:
            product["demand"] = numpy.round(product.get("demand", 0) * random.uniform(0.8, 1.2, periods))
        plants.append(lotcut.Plant({**instance, "name": f"{number} as it is"}))
        for line in instance["lines"]:
            line["capacity"] = numpy.multiply(line["capacity"], 1.1)
        plants.append(lotcut.Plant({**instance, "name": f"{number} with more time"}))
    return plants


def compare(plants: list[lotcut.Plant], map: Callable[..., Iterable[dict[str, Any]]]) -> lotcut.Study:
    """Solves the plants through `map`. Dask runs one on each of its threads, so each search takes one."""
    return lotcut.study(plants, {"default": lotcut.Settings(threads=1, time_limit=60)}, map=map)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plant")
    parser.add_argument("--scenarios", type=int, default=20)
    parser.add_argument("--scheduler")
    arguments = parser.parse_args()
    plants = scenarios(lotcut.Plant.load(arguments.plant), arguments.scenarios)
    with Client(arguments.scheduler) as client:
        runs = pandas.DataFrame(compare(plants, client.get_executor().map).runs())
    capacity = runs["instance"].str.split(n=1).str[1]
    print(runs.groupby(capacity)["objective"].describe())


if __name__ == "__main__":
    main()
