"""All that the command does."""

import json
import pickle
from dataclasses import replace

import numpy
import pandas
import pytest

import lotcut


def test_a_solution_gives_its_schedule_stocks_statistics_and_report(paints):
    solution = lotcut.solve(paints, time_limit=None)
    assert (solution.status, solution.objective, solution.bound) == ("optimal", 40, pytest.approx(40, rel=1e-4))
    runs = pandas.DataFrame(solution.schedule())[["period", "product", "quantity"]]
    assert runs.to_numpy().tolist() == [["W1", "white", 50], ["W1", "black", 10], ["W2", "black", 40]]
    assert pandas.DataFrame(solution.stocks()).set_index(["product", "period"]).stock["white", "W1"] == 20
    assert pandas.DataFrame(solution.statistics()).plans.sum() > 0
    assert "&lt;svg" in solution._repr_html_()
    assert str(solution).startswith("paints: optimal")


def test_it_searches_as_the_command_does(small, best, command, tmp_path):
    small.save(tmp_path / "plant.xlsx")
    printed = json.loads(command("solve", "plant.xlsx", "--json", "--statistics", "--threads=1").stdout)
    assert printed["lines"] == best.plan["lines"]
    assert printed["statistics"]["work"] == best.plan["statistics"]["work"]


def test_the_installed_command_runs_a_study_in_processes_of_its_own(paints, command, tmp_path):
    paints.save(tmp_path / "paints.json")
    (tmp_path / "a.toml").write_text('instances = ["*.json"]')
    assert command("study", "a.toml").returncode == 0
    assert command("solve", "missing.json").returncode == 2
    assert command("--version").stdout.split() == ["lotcut", lotcut.__version__]


def test_a_plant_comes_from_data_frames_and_from_arrays(paints, tmp_path):
    paints.save(tmp_path / "tables")
    frames = {path.stem: pandas.read_csv(path) for path in (tmp_path / "tables").iterdir()}
    frames["demand"] = frames["demand"].set_index("product")
    assert lotcut.solve(lotcut.Plant.from_frames(frames)).objective == 40
    instance = paints.to_dict()
    instance["products"][0]["demand"] = numpy.array([30, 20])
    assert lotcut.Plant(instance) == paints


def test_bad_input_has_the_commands_message(paints, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    instance = paints.to_dict()
    instance["lines"][0]["capacty"] = 3
    (tmp_path / "bad.json").write_text(json.dumps(instance))
    with pytest.raises(lotcut.Error) as caught:
        lotcut.Plant.load("bad.json")
    assert command("check", "bad.json").stderr == f"error: {caught.value}\n"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"gap": 2}, "give a fraction from 0 to 1"),
        ({"time_limit": float("nan")}, "give seconds"),
        ({"threads": 0}, "--threads"),
        ({"method": "magic"}, "possible values: tree"),
        ({"method": "rolling"}, "is refused"),
        ({"controls": {"gomorry": False}}, "there is no such control"),
        ({"freeze": 1}, "needs a plan"),
        ({"freeze": -1}, "cannot be negative"),
        ({"start": {"lines": 3}}, "lines"),
        ({"start": {"lines": {1, 2}}}, "must be made of"),
        ({"trace": "no/such/folder"}, "cannot be written"),
    ],
)
def test_a_bad_option_is_an_error(paints, options, message):
    with pytest.raises(lotcut.Error, match=message):
        lotcut.solve(paints, **options)


def test_an_infeasible_plant_comes_with_remedies(paints):
    instance = paints.to_dict()
    instance["lines"][0]["capacity"] = 20
    solution = lotcut.solve(lotcut.Plant(instance))
    assert (solution.status, solution.objective, solution.schedule()) == ("infeasible", None, [])
    assert "more time on the lines" in solution._repr_html_()


@pytest.mark.parametrize("name", ["plan.json", "plan.xlsx", "plan.csv"])
def test_a_saved_plan_is_checked(paints, tmp_path, name):
    lotcut.solve(paints).save(tmp_path / name)
    result = paints.check(tmp_path / name)
    assert (result["valid"], result["objective"], result["costs"]["setup"]) == (True, 40, 20)


def test_a_plan_is_checked_frozen_and_rolled(paints):
    plan = lotcut.solve(paints).plan
    plan["lines"][0]["periods"][0][0]["quantity"] = 55
    assert lotcut.solve(paints, start=plan).objective == 40
    assert lotcut.solve(paints, start=plan, freeze=1).objective == 50
    rolled = paints.roll(plan, append=["W3"]).to_dict()
    assert (rolled["periods"], rolled["products"][0]["initial_stock"]) == (["W2", "W3"], 25)
    plan["lines"][0]["periods"][0][0]["quantity"] = 99
    assert "Mixer" in paints.check(plan)["broken"][0]


def test_the_papers_methods_and_an_export_reach_the_optimum(small, best, tmp_path):
    baseline = lotcut.solve(small, method="subtour", method_options={"rows": "sets"}, threads=1)
    assert baseline.plan["account"]["method"] == "subtour"
    lotcut.export(small, tmp_path / "model.mps.gz", formulation="flow")
    program = lotcut.solve_mps(tmp_path / "model.mps.gz", threads=1)
    assert [baseline.objective, program.objective] == pytest.approx([best.objective] * 2, rel=1e-4)
    assert any(name.startswith("visited") for name in program.values)
    with pytest.warns(UserWarning, match="lazy subtour rows"):
        lotcut.export(small, tmp_path / "model.mps")


def test_controls_are_listed_and_a_trace_is_drawn(small, weak, tmp_path):
    assert {row["name"]: row["value"] for row in lotcut.controls(weak)}["interval"] == "off"
    lotcut.solve(small, weak, trace=tmp_path / "trace.jsonl")
    assert "<svg" in lotcut.plot(tmp_path / "trace.jsonl")


def test_plants_settings_and_solutions_pickle(small, weak, best):
    assert pickle.loads(pickle.dumps((small, weak, best))) == (small, weak, best)


def test_a_study_compares_settings_and_records_a_failure(paints, weak, tmp_path):
    settings = {"weak": weak, "refused": replace(weak, method="rolling")}
    study = lotcut.study([paints], settings, seeds=[0, 1], measure="nodes")
    counts = [(row["setting"], row["solved"], row["failed"]) for row in study.summary()]
    assert counts == [("weak", 2, 0), ("refused", 0, 2)]
    assert [row["objective"] for row in study.runs()] == [40, None, 40, None]
    study.save(tmp_path / "results")
    assert "<svg" in (tmp_path / "results" / "summary.html").read_text()
    with pytest.raises(lotcut.Error, match="lp_iterations"):
        lotcut.study([paints], settings, measure="speed")
