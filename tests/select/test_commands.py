"""hlod solve and hlod bench, as a user runs them."""
import json
import re
import unittest
from statistics import geometric_mean

from harness import Case

METHODS = "best greedy incremental exact threshold worst-first funkhouser maciel time-slice".split()
METHODS += ["horvitz", "belblidia"]


def chain(*pairs):
    return [{"cost": cost, "benefit": benefit} for cost, benefit in pairs]


# The second leaf's first step is poor and hides a good one, so greedy spends the budget on the first leaf.
SMALL = {"budget": 12, "root": {"impostors": chain((1, 1)), "children": [
    {"impostors": chain((1, 2), (7, 9))},
    {"impostors": chain((1, 2), (6, 3), (11, 30))}]}}


def domes(budget):
    """The perceptual scene of Mason's thesis."""
    cylinder = {"impostors": chain(*((cost, 1 - 1 / cost) for cost in (5, 8, 10, 14, 20, 28)))}
    dome = {"impostors": chain((32, 20)), "children": [cylinder] * 48}
    return {"budget": budget, "root": {"children": [dome] * 16}}


class Solve(Case):
    def solve(self, problem, *arguments, status=0):
        (self.folder / "p.json").write_text(problem if isinstance(problem, str) else json.dumps(problem))
        return self.hlod("solve", "p.json", *arguments, status=status)

    def answer(self, problem, *arguments):
        return json.loads(self.solve(problem, "--json", *arguments).stdout)

    def test_best_looks_past_a_poor_step(self):
        best = self.answer(SMALL)
        self.assertEqual([best[key] for key in ("cost", "benefit", "upper_bound")], [12, 32, 32])
        self.assertEqual(best["selection"], [[1, 0], [2, 2]])
        self.assertEqual(self.answer(SMALL, "--method", "greedy")["benefit"], 11)
        self.assertIn("(optimal)", self.solve(SMALL).stdout)

    def test_every_method_answers(self):
        for method in METHODS:
            self.assertEqual(self.answer(SMALL, "--method", method, "--budget", 100)["benefit"], 39, method)

    def test_a_budget_that_is_too_small_gives_the_cheapest_cut(self):
        done = self.solve(SMALL, "--budget", 0.5, "--json")
        self.assertIn("the cheapest costs 1", done.stderr)
        self.assertTrue(json.loads(done.stdout)["over_budget"])

    def test_threshold_uses_given_errors(self):
        levels = [{"cost": cost, "benefit": cost, "error": 1 / cost} for cost in (1, 2, 4, 8)]
        problem = {"budget": 2, "root": {"impostors": levels}}
        self.assertEqual(self.answer(problem, "--method", "threshold")["cost"], 2)
        self.assertEqual(self.answer(problem, "--method", "threshold", "--threshold", 0.3)["cost"], 4)

    def test_every_dome_is_drawn_where_funkhouser_drops_objects(self):
        def cylinders_shown(method, budget):
            answer = self.answer(domes(budget), "--method", method)
            self.assertLessEqual(answer["cost"], budget)
            return sum(48 if node % 49 == 1 else 1 for node, _ in answer["selection"])

        for method in "best", "greedy", "incremental", "exact":
            self.assertEqual(cylinders_shown(method, 1920), 16 * 48)
        self.assertEqual(cylinders_shown("funkhouser", 1920), 8 * 48)
        self.assertEqual(cylinders_shown("funkhouser", 3840), 16 * 48)

    def test_state_graph(self):
        dot = self.solve(SMALL, "--state-graph", "--method", "greedy").stdout
        cuts = dict(re.findall(r'^  (c\d+) \[label="([\d. ]+) \\n', dot, re.M))
        self.assertEqual(len(set(cuts.values())), 7)

        def arcs(mark):
            return {(cuts[a], cuts[b]) for a, b in re.findall(rf"(c\d+) -> (c\d+) .*{mark}", dot)}

        self.assertEqual(len(arcs("")), 8)
        self.assertEqual(arcs("penwidth"), {("0.0", "1.0 2.0"), ("1.0 2.0", "1.1 2.0")})
        self.assertEqual(arcs("frontier"),
                         {("1.1 2.0", "1.1 2.1"), ("1.0 2.1", "1.1 2.1"), ("1.0 2.2", "1.1 2.2")})
        self.assertRegex(dot, r'label="1.1 2.0 .*peripheries=2')
        self.answer(SMALL, "--state-graph", "g.dot", "--method", "greedy")
        self.assertEqual((self.folder / "g.dot").read_text(), dot)
        self.assertIn("too many for a state graph", self.solve(domes(1), "--state-graph", status=1).stderr)

    def test_bad_problems_are_explained(self):
        leaf = {"impostors": chain((1, 1))}
        for problem, message in [
                ('{"budget": 1,\n"root": ]', "p.json: line 2"),
                ("[" * 2000, "nested more than"),
                ([], '"root"'),
                ({"root": leaf}, 'no "budget"'),
                ({"budget": -1, "root": leaf}, "not negative"),
                ({"budget": 1, "root": {"children": [leaf, {}]}}, "node 2 has neither"),
                ({"budget": 1, "root": {"children": [leaf, 3]}}, "node 2 must be an object"),
                ({"budget": 1, "root": {"impostors": chain((1, 1), ("2", 1))}}, "node 0, impostor 1"),
                ({"budget": 1, "root": {"impostors": chain((-1, 1))}}, "the cost is not from 0")]:
            self.assertIn(message, self.solve(problem, status=1).stderr)
        self.solve(SMALL, "--method", "fastest", status=2)
        self.solve(SMALL, "--budget", "-1", status=2)


class Bench(Case):
    def setUp(self):
        super().setUp()
        self.program("select-town", "t.hlod", 24)

    def bench(self, *arguments):
        return json.loads(self.hlod("bench", "t.hlod", "--json", "--triangles", 20000, *arguments).stdout)

    def test_standard_paths(self):
        paths = self.bench("--frames", 12, "--hysteresis", 0)["paths"]
        self.assertEqual([path["path"] for path in paths], ["orbit", "fly-through", "turns", "trembling"])
        for path in paths:
            rows = {row["method"]: row for row in path["methods"]}
            self.assertEqual(set(rows), set(METHODS) - {"exact"})
            self.assertLess(rows["best"]["gap"], 0.01)
            self.assertGreater(rows["best"]["switches"], 0)
            for method in "threshold", "worst-first", "maciel":
                self.assertLessEqual(rows[method]["max_budget_used"], 1)
                self.assertGreater(rows[method]["predicted_error"], rows["best"]["predicted_error"])
        self.assertRegex(self.hlod("bench", "t.hlod", "--frames", 2).stdout, r"p99 ms.*\n  best ")

    def test_rendered_frames_follow_the_prediction(self):
        self.program("hlod-generate", "city", "--objects", 60, "-o", "city.obj")
        (self.folder / "c.json").write_text('{"leaf_triangles": 512}')
        self.hlod("build", "city.obj", "-o", "t.hlod", "--config", "c.json")
        flights = [self.bench("--triangles", budget, "--path", "orbit", "--frames", 4, "--pictures", 4,
                              "--size", "160x90", "--method", "best,threshold,worst-first")["paths"][0]
                   for budget in (2000, 3000, 4000)]
        errors = [[flight["methods"][i]["measured_error"] for flight in flights] for i in range(3)]
        self.assertTrue(errors[0][0] > errors[0][1] > errors[0][2] > 0, errors)
        # So small a scene turns on a handful of choices. The benchmark measures the margins on real ones.
        best, *others = map(geometric_mean, errors)
        self.assertLess(best, 1.15 * min(others))

    def test_a_path_from_a_file(self):
        camera = {"eye": [0, 50, 0], "target": [100, 0, 100], "fov": 45}
        (self.folder / "still.json").write_text(json.dumps([camera] * 5))
        (path,) = self.bench("--path", "still.json", "--method", "best,greedy")["paths"]
        self.assertEqual((path["frames"], [row["switches"] for row in path["methods"]]), (5, [0, 0]))
        (self.folder / "bad.json").write_text(json.dumps([camera, {"eye": [0, 0], "target": [1, 1, 1]}]))
        refused = self.hlod("bench", "t.hlod", "--path", "bad.json", status=1)
        self.assertIn("bad.json: frame 1", refused.stderr)
        self.hlod("bench", "t.hlod", "--method", "best,", status=2)
        self.hlod("bench", "t.hlod", "--occlusion", 2, status=2)
        self.hlod("bench", "missing.hlod", status=1)


if __name__ == "__main__":
    unittest.main()
