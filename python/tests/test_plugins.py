"""Every kind of plug-in, written in Python."""

import math

import numpy
import pytest

import lotcut
from lotcut import plugin
from lotcut.plugin import total


def counts(solution, name):
    return next(row for row in solution.statistics() if row["name"] == name)


class Calling(plugin.Separator):
    def __init__(self, function):
        self.function = function

    def separate(self, point, cuts):
        self.function(point, cuts)


class Pairs(plugin.Separator):
    def separate(self, point, cuts):
        for walk in point.model.walks:
            arcs, visited = point.arcs(walk), point.visited(walk)
            for one, other in numpy.argwhere(arcs + arcs.T > visited + 1e-3):
                cuts.add(walk.entering([one, other]) >= walk.visited(one), about=[walk.nodes[one], walk.nodes[other]])


@pytest.fixture
def keeps_the_optimum(small, weak, best):
    def solve(**plugins):
        solution = lotcut.solve(small, weak, check_against=best, **plugins)
        assert (solution.status, solution.objective) == ("optimal", pytest.approx(best.objective, rel=1e-4))
        return solution

    return solve


def test_a_separator_reads_arcs_as_an_array(keeps_the_optimum, weak):
    solution = keeps_the_optimum(separators=[Pairs()], controls={**weak.controls, "subtour.points": "whole"}, threads=2)
    assert counts(solution, "pairs")["cuts_applied"] > 0


def test_an_invalid_cut_is_named_by_samples_and_by_the_check(small, weak, best):
    wrong = Calling(lambda point, cuts: cuts.add(point.model.made(0, 0) <= 0, about=["first"]))
    samples = lotcut.samples(small, weak, size=3)
    assert len(samples.lp_points) == 3
    assert all(small.check(plan)["valid"] and point.is_whole for plan, point in samples.plans)
    assert samples.try_separator(Pairs())["invalid"] == []
    assert "for {first} excludes plan" in samples.try_separator(wrong)["invalid"][0]
    with pytest.raises(lotcut.Error, match='a cut of "calling"'):
        lotcut.solve(small, weak, separators=[wrong], check_against=best)


def test_a_node_gives_its_lp_and_takes_local_cuts(keeps_the_optimum):
    depths = []

    def look(point, cuts):
        node = point.node
        rows, basic = node.rows(), node.basis().index("basic")
        tableau, multipliers = node.tableau_row(basic)
        assert point.value(tableau) == pytest.approx(sum(by * rows[at]["activity"] for at, by in multipliers), abs=1e-4)
        assert node.reduced_costs()[basic] == pytest.approx(0, abs=1e-4)
        visits = total(walk.visited(0) for walk in point.model.walks)
        cuts.add_local(visits <= node.range(visits)[1])
        depths.append(node.state.depth)

    keeps_the_optimum(separators=[Calling(look)])
    assert max(depths) > 0


def test_a_lazy_constraint_and_an_extension_are_part_of_the_problem(paints):
    class LittleStock(plugin.LazyConstraint):
        def enforce(self, point, cuts):
            cuts.add(point.model.stock("white", "W1") <= 5)

    class Shed(plugin.Extension):
        def extend(self, model, additions):
            shed = additions.column("shed", upper=1, cost=7, integer=True)
            additions.add(model.stock("white", "W1") <= 5 + 100 * shed)

    instance = paints.to_dict()
    instance["products"][0]["max_stock"] = 5
    assert (
        lotcut.solve(paints, lazy_constraints=[LittleStock()]).objective
        == lotcut.solve(lotcut.Plant(instance)).objective
    )
    solution = lotcut.solve(paints, extensions=[Shed()])
    assert (solution.status, solution.objective, solution.own_columns) == ("optimal", 47, {"shed": 1})


def test_a_propagator_narrows_nodes(keeps_the_optimum):
    class NoLoops(plugin.Propagator):
        def propagate(self, domain):
            for walk in domain.model.walks:
                for one, other in zip(walk.nodes, walk.nodes[1:], strict=False):
                    if domain.range(walk.visited(one))[0] > 0.5:
                        domain.require(walk.entering([one, other]) >= 1)
            if domain.state.incumbent is not None and domain.state.bound > domain.state.incumbent + 1:
                domain.prune()

    assert counts(keeps_the_optimum(propagators=[NoLoops()]), "noloops")["calls"] > 1


def test_a_heuristic_offers_plans_and_searches_sub_trees(small, weak, best):
    class Known(plugin.Heuristic):
        background = True

        def run(self, context):
            if context.incumbent() is None:
                assert context.offer(best.plan)

    class Near(plugin.Heuristic):
        def run(self, context):
            if not context.is_nested and context.point.depth == 0:
                visits = [walk.visited(node) for walk in context.model.walks for node in walk.nodes]
                context.search_within([visit >= 1 for visit in visits if context.point.value(visit) > 0.9], 10**7)

    assert counts(lotcut.solve(small, weak, heuristics=[Known()]), "known")["plans"] == 1
    solution = lotcut.solve(small, weak, heuristics=[Near()], separators=[Pairs()], node_limit=1)
    assert counts(solution, "near")["plans"] > 0
    assert counts(solution, "pairs")["sub_tree_calls"] > 0


def test_branching_and_node_selection_shape_the_tree(keeps_the_optimum):
    class OnVisits(plugin.BranchingRule):
        def expression(self, point):
            return total(walk.visited(node) for walk in point.model.walks for node in walk.nodes)

        def choose(self, point, candidates):
            return max(range(len(candidates)), key=lambda at: candidates[at].score)

    class BreadthFirst(plugin.NodeSelector):
        def rank(self, model, child):
            return child.parent.depth

    class Listening(plugin.Observer):
        wants_details = True

        def notify(self, seconds, event):
            events.append(event)

        def improved(self, plan, cost):
            costs.append(cost)

    events, costs = [], []
    solution = keeps_the_optimum(branching_rules=[OnVisits()], node_selectors=[BreadthFirst()], observers=[Listening()])
    depths = [event["depth"] for event in events if event["event"] == "node"]
    assert depths == sorted(depths)
    assert any(event["event"] == "branch" and event["column"].count("visited") > 1 for event in events)
    assert costs[-1] == solution.objective


def test_plugins_work_on_the_presolved_lp(keeps_the_optimum):
    class Rounding(plugin.LpSeparator):
        depth = 5

        def separate(self, lp, cuts):
            column = lp.candidates[0].column
            assert lp.is_whole(column) and lp.status(column) == "basic"
            assert max(row for row, _ in lp.tableau_multipliers(column)) < len(lp.rows())
            cuts.add(lp.column(column) <= math.floor(lp.bounds(column)[1]))

    class Dive(plugin.LpHeuristic):
        def run(self, lp, budget):
            while lp.candidates:
                column = max(lp.candidates, key=lambda candidate: candidate.value).column
                if not (lp.descend(column, up=True) or lp.descend(column, up=False)):
                    return
            lp.offer()

    class Strong(plugin.LpBranchingRule):
        def choose(self, lp):
            return int(numpy.argmax([lp.trial(own.column, up=True)[0] or 0 for own in lp.candidates[:2]]))

    solution = keeps_the_optimum(lp_separators=[Rounding()], lp_heuristics=[Dive()], lp_branching_rules=[Strong()])
    assert [name for name in ["rounding", "dive", "strong"] if counts(solution, name)["calls"] == 0] == []


@pytest.mark.parametrize(
    ("mistake", "kind", "message"),
    [
        (lambda point, cuts: 1 / 0, ZeroDivisionError, "division"),
        (lambda point, cuts: point.model.column(10**6), IndexError, "no column 1000000"),
        (lambda point, cuts: point.model.made("blue", 0), KeyError, "no product named"),
        (lambda point, cuts: point.model.line(0, -1), IndexError, "no period -1"),
        (lambda point, cuts: point.model.walks[0].entering([99]), IndexError, "no node 99"),
        (lambda point, cuts: cuts.add(0 <= point.model.made(0, 0) <= 1), TypeError, "between"),
        (lambda point, cuts: cuts.add(point.model.made(0, 0) * math.nan <= 1), lotcut.Error, "cannot be used"),
    ],
)
def test_a_mistake_in_a_plugin_stops_the_search_and_is_raised(small, weak, mistake, kind, message):
    with pytest.raises(kind, match=message):
        lotcut.solve(small, weak, separators=[Calling(mistake)], threads=2)


def test_what_a_plugin_keeps_cannot_be_misused(small, weak):
    kept = []
    lotcut.solve(small, weak, separators=[Calling(lambda *given: kept.append(given))], node_limit=1)
    point, cuts = kept[0]
    made = point.model.made(0, 0)
    assert point.value(numpy.float64(2) * made - made / 2) == pytest.approx(1.5 * point.value(made))
    for too_late in [point.node.rows, lambda: cuts.add(made >= 0)]:
        with pytest.raises(RuntimeError, match="only within the call"):
            too_late()
    with pytest.raises(lotcut.Error, match="another model"):
        lotcut.solve(small, weak, separators=[Calling(lambda point, cuts: point.value(made))])
    with pytest.raises(TypeError, match="not an instance"):
        lotcut.solve(small, separators=[Pairs])
