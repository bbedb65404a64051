"""Horvitz and Lengyel's method and Belblidia's do what their descriptions say, through hlod solve."""
import itertools
import json
import random
import unittest

from harness import Case


def node(*pairs, children=()):
    impostors = [{"cost": cost, "benefit": benefit} for cost, benefit in pairs]
    return {"impostors": impostors, **({"children": list(children)} if children else {})}


class Published(Case):
    def solve(self, method, budget, root):
        (self.folder / "p.json").write_text(json.dumps({"budget": budget, "root": root}))
        done = self.hlod("solve", "p.json", "--json", "--method", method)
        return {**json.loads(done.stdout), "messages": done.stderr}

    def test_horvitz_has_two_choices_for_each_leaf_and_no_groups(self):
        root = node((1, 100), children=[node((1, 1), (2, 50), (5, 60)), node((3, 2), (2, 1), (4, 5))])
        self.assertEqual(self.solve("horvitz", 4, root)["selection"], [[1, 0], [2, 1]])
        self.assertEqual(self.solve("horvitz", 8, root)["selection"], [[1, 2], [2, 1]])
        short = self.solve("horvitz", 2, root)
        self.assertEqual((short["over_budget"], short["cost"]), (True, 3))
        self.assertIn("no cut of leaves fits", short["messages"])

    def test_horvitz_takes_the_one_most_valuable_upgrade_if_that_is_better(self):
        root = node(children=[node((0, 0), (1, 2)), node((0, 0), (10, 10)), node((0, 0), (11, 99))])
        self.assertEqual(self.solve("horvitz", 10, root)["selection"], [[1, 0], [2, 1], [3, 0]])

    def test_horvitz_gains_at_least_half_of_what_its_choices_can(self):
        rng = random.Random(1)
        for _ in range(25):
            upgrades, room = [(rng.randint(1, 30), rng.randint(1, 30)) for _ in range(8)], rng.randint(1, 60)
            leaves = [node((1, 0), (1 + a, b)) for a, b in upgrades]
            answer = self.solve("horvitz", 8 + room, node(children=leaves))
            choices = (each for count in range(9) for each in itertools.combinations(upgrades, count))
            best = max(sum(b for _, b in each) for each in choices if sum(a for a, _ in each) <= room)
            self.assertTrue(best / 2 <= answer["benefit"] <= best and not answer["over_budget"], upgrades)

    def test_belblidia_refines_in_stored_order_whatever_it_gains(self):
        def half(gain):
            quarter = node((1, 1), children=[node((1, gain)), node((1, gain))])
            return node((1, 1), children=[quarter, quarter])

        root = node((1, 1), children=[half(1), half(1000)])
        drawn = [[number for number, _ in self.solve("belblidia", budget, root)["selection"]]
                 for budget in (3, 4, 5)]
        self.assertEqual(drawn, [[2, 5, 8], [2, 5, 9, 12], [3, 4, 5, 9, 12]])
        self.assertEqual(self.solve("maciel", 3, root)["selection"], [[1, 0], [9, 0], [12, 0]])


if __name__ == "__main__":
    unittest.main()
