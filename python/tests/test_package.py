"""Long searches, the documentation and the examples."""

import inspect
import re
import runpy
import signal
import threading

import nbclient
import nbformat
import pytest

import lotcut


@pytest.fixture(scope="module")
def hard() -> lotcut.Plant:
    return lotcut.generate("lot-sizing", products=15, periods=15, utilisation=0.8)


def test_other_threads_run_during_a_search_and_ctrl_c_keeps_its_plan(hard):
    has_plan = threading.Event()

    def press_ctrl_c():
        has_plan.wait()
        signal.raise_signal(signal.SIGINT)

    def show(nodes, objective, bound):
        if objective is not None:
            has_plan.set()

    threading.Thread(target=press_ctrl_c, daemon=True).start()
    solution = lotcut.solve(hard, time_limit=None, gap=0, threads=1, progress=show)
    assert (solution.interrupted, solution.status) == (True, "feasible")
    assert hard.check(solution)["objective"] == pytest.approx(solution.objective)


def test_ctrl_c_keeps_the_plan_even_if_the_search_is_stuck(small):
    released = threading.Event()

    class Stuck(lotcut.plugin.Observer):
        def improved(self, plan, cost):
            self.has_plan = True

        def notify(self, seconds, event):
            if hasattr(self, "has_plan") and event["event"] == "progress":
                signal.raise_signal(signal.SIGINT)
                released.wait()

    solution = lotcut.solve(small, observers=[Stuck()], threads=1)
    released.set()
    assert solution.interrupted
    assert small.check(solution)["valid"]


def test_all_that_is_public_has_a_docstring():
    things = [getattr(module, name) for module in (lotcut, lotcut.plugin) for name in module.__all__]
    for owner in filter(inspect.isclass, list(things)):
        members = [member for name, member in vars(owner).items() if not name.startswith("_")]
        things += [member for member in members if inspect.isroutine(member) or inspect.isdatadescriptor(member)]
    assert [thing for thing in things if not inspect.getdoc(thing)] == []


def test_the_manuals_code_runs(examples, paints, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    paints.save("plant.xlsx")
    names = {}
    for block in re.findall(r"```python\n(.*?)```", (examples.parent / "docs/python.md").read_text(), re.DOTALL):
        exec(block, names)  # noqa: S102
    assert names["solution"].status == "optimal"


def test_scenarios_on_a_local_dask_cluster_give_what_they_do_here(examples, small):
    example = runpy.run_path(str(examples / "study/scenarios.py"))
    plants = example["scenarios"](small, 3)
    with example["Client"](n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as client:
        there = example["compare"](plants, client.get_executor().map)
    here = example["compare"](plants, map)
    assert [row["status"] for row in there.runs()] == ["optimal"] * 6
    assert [row["objective"] for row in there.runs()] == [row["objective"] for row in here.runs()]


def test_the_notebook_runs_at_a_small_size(examples, tmp_path, monkeypatch):
    monkeypatch.setenv("LOTCUT_SMALL_STUDY", "1")
    notebook = nbformat.read(examples / "study/cuts_by_depth.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert any("image/png" in output.get("data", {}) for output in outputs)
