"""hlod build --keep-objects."""
import unittest

from assets import AssetCase, ball, gltf, obj, walk


def tops(node):
    """The highest nodes that have one object."""
    return [node] if node["object_count"] == 1 else [top for child in node["children"] for top in tops(child)]


class KeepObjects(AssetCase):
    def test_each_object_has_a_subtree_and_the_usual_shares(self):
        sizes = [16, 7, 7, 5, 4, 4, 3, 3, 3, 3, 3]
        self.write("a.obj", obj([(f"ball{i}", ball(rings, (i % 4 * 2.5, 0, i // 4 * 2.5)))
                                 for i, rings in enumerate(sizes)]))
        shared = self.build("a.obj", "--leaf-triangles", 400)
        self.assertGreater(max(len(node["objects"]) for node in walk(shared["tree"])), 1)

        found = tops(self.build("a.obj", "--leaf-triangles", 400, "--keep-objects")["tree"])
        self.assertEqual(sorted(top["source_triangles"] for top in found),
                         sorted(4 * rings * (rings - 1) for rings in sizes))
        self.assertEqual(sum(bool(top["children"]) for top in found), 1)
        for top in found:
            counts = [own["triangles"] for own in top["impostors"]]
            for share in (0.1,) if top["children"] else (0.5, 0.25, 0.1):
                wanted = share * top["source_triangles"]
                self.assertTrue(any(0.9 * wanted - 2 <= count <= wanted for count in counts), (share, counts))

    def test_a_shared_border_is_let_go_only_where_it_would_end_the_chain(self):
        points, faces = ball(8)  # the halves have 112 triangles each, and 16 vertices in common
        self.write("a.obj", obj([("north", (points, faces[:112])), ("south", (points, faces[112:]))]))

        def chains(*flags):
            return [[(own["triangles"], own["distance"]) for own in top["impostors"]]
                    for top in tops(self.build("a.obj", "--keep-objects", *flags)["tree"])]

        for held, free in zip(chains("--lock-border"), chains()):
            self.assertGreaterEqual(held[0][0], 24)
            self.assertEqual(free[-len(held):], held)
            self.assertTrue(any(9 <= count <= 11 for count, _ in free), free)

    def test_even_tiny_instances_share_their_levels(self):
        nodes = [{"name": f"stone{i}", "mesh": 0, "translation": [3 * i, 0, 0]} for i in range(5)]
        self.write("a.gltf", gltf([ball(3)], nodes, range(5)))
        found = tops(self.build("a.gltf", "--keep-objects")["tree"])
        self.assertEqual(len(found), 5)
        chains = {tuple(own["payload"] for own in top["impostors"]) for top in found}
        self.assertEqual(len(chains), 1)
        self.assertGreaterEqual(len(chains.pop()), 4)


if __name__ == "__main__":
    unittest.main()
