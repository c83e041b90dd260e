"""Run with `python3 -m unittest discover checker`."""

import json
import subprocess
import sys
import tempfile
import unittest
from fractions import Fraction
from pathlib import Path

from check_certificate import Invalid, NotCovered, check

ROOT = Path(__file__).resolve().parent.parent
EXAMPLE = (ROOT / "docs/proof-format.md").read_text(encoding="utf-8").split("```json\n")[1].split("```")[0]
FREE, UNIT = ["-inf", "inf"], ["0", "1"]
ROW = {"rows": [[0, 1]]}


def total(*terms, constant="0"):
    return {"sum": [constant, [[node, str(weight)] for node, weight in terms]]}


def power(node, k=2):
    return {"apply": [{"power": k}, node]}


def proof(bounds, nodes, ranges, certificate, objective=None, helpers=(), **statement):
    """A file in which each of `ranges` is a row on the last node."""
    variables = [{"name": "x", "bounds": side} for side in bounds]
    rows = [{"name": "row", "node": len(bounds) + len(nodes) - 1, "range": side} for side in ranges]
    problem = {"variables": variables, "nodes": nodes, "rows": rows, "objective": objective}
    lines = [
        {"exbox_proof": 1, "statement": {"problem": problem, **statement}, "helpers": list(helpers)},
        {"visit": {"box": 0, "steps": [{"exclude": certificate}], "end": "empty"}},
        {"finish": {"status": "infeasible", "records": 1, "open": []}},
    ]
    return "".join(json.dumps(line) + "\n" for line in lines)


HILL = [power(0), total((0, 1), (1, -1))]  # x − x²
SADDLE = [{"product": [0, 1]}, total((2, 1), (0, -1))]  # x y − x
RIDGE = [total((0, 1), (1, -1)), power(2), total((3, -1))]  # −(x − y)²
DIFFERENCE = {"terms": [[0, 1], [1, -1]]}

# The last node has this maximum, the certificate proves just that, and forward evaluation does not.
PEAKS = {
    "vertex": ([["0", "3"]], HILL, "1/4", ROW),
    "unbounded": ([FREE], HILL, "1/4", {**ROW, "centre": [[0, 0.1]]}),
    "end": ([["2", "inf"]], HILL, "-2", ROW),
    "convex": ([["-1", "3"]], [power(0), total((1, 1), (0, -1))], "6", ROW),
    "node": ([["0", "3"]], HILL, "1/4", {"nodes": [[2, 1]]}),
    "quotient": ([["0", "3"]], [*HILL, total(constant="3"), power(3, 3), {"quotient": [2, 4]}], "1/108", ROW),
    "product": ([UNIT, UNIT], SADDLE, "0", {**ROW, "products": [[0, 3, 1]]}),
    "square": (
        [FREE, FREE],
        [*RIDGE, total((4, 1), (2, 1))],
        "1/4",
        {**ROW, "squares": [{**DIFFERENCE, "offset": -0.5}]},
    ),
    "skew": ([FREE, FREE], RIDGE, "0", {**ROW, "squares": [DIFFERENCE], "skew": [[0, 1, -1]]}),
    "absorb": ([FREE, FREE], [*RIDGE, total((4, 1), (0, 1), (0, -1))], "0", {**ROW, "absorb": True}),
    "tie": ([FREE], [power(0), power(1), total((1, 1), (2, -1))], "1/4", {"nodes": [[3, 1]], "ties": [[1, 1]]}),
}


class Rules(unittest.TestCase):
    def test_a_visit_that_rounds_is_confirmed_only_where_it_need_not(self):
        def rounding(least):
            return proof([["0", "3"]], HILL, [[least, "inf"]], ROW).replace('"box": 0', '"box": 0, "round": true')

        self.assertEqual(check(rounding("0.26")), "no point is feasible")
        self.assertRaises(NotCovered, check, rounding("0.25"))

    def test_a_strict_visit_is_confirmed_only_where_closed_bounds_will_do(self):
        def strict(least):
            return proof([["0", "3"]], HILL, [[least, "inf"]], ROW).replace('"box": 0', '"box": 0, "strict": true')

        self.assertEqual(check(strict("0.26")), "no point is feasible")
        self.assertRaises(NotCovered, check, strict("0.25"))

    def test_each_kind_of_fact_excludes_exactly_beyond_the_maximum(self):
        for name, (bounds, nodes, peak, certificate) in PEAKS.items():
            with self.subTest(name):
                check(proof(bounds, nodes, [[str(Fraction(peak) + Fraction("1e-400")), "inf"]], certificate))
                self.assertRaises(Invalid, check, proof(bounds, nodes, [[peak, "inf"]], certificate))

    def test_a_changed_weight_is_invalid(self):
        bounds, nodes, _, certificate = PEAKS["product"]
        changes = [{"rows": [[0, -1]]}, {"rows": []}, {"products": []}, {"products": [[0, 3, -1]]}]
        for change in [*changes, {"products": [[0, 2, 1]]}]:
            self.assertRaises(Invalid, check, proof(bounds, nodes, [["0.01", "inf"]], {**certificate, **change}))
        self.assertRaises(Invalid, check, proof([FREE], HILL, [["1", "inf"]], {**ROW, "products": [[0, 0, 0]]}))

    def test_skew_decides_the_triangle_of_a_square(self):
        nodes = [*RIDGE, total((4, 1), (0, 1), (0, -1))]
        for skew, is_valid in ((None, True), ([], False), ([[0, 1, -1]], True), ([[1, 0, -1]], False)):
            text = proof([FREE, FREE], nodes, [["1", "inf"]], {**ROW, "squares": [DIFFERENCE], "skew": skew})
            check(text) if is_valid else self.assertRaises(Invalid, check, text)

    def test_a_helper_has_faces(self):
        # (1 − x)(x + y − 0) ≥ 0 bounds x² + x y − x − y.
        nodes = [power(0), {"product": [0, 1]}, total((2, 1), (3, 1), (0, -1), (1, -1))]
        certificate, helpers = {**ROW, "products": [[1, 10, 1]]}, [total((0, 1), (1, 1))]
        check(proof([UNIT, UNIT], nodes, [["1e-9", "inf"]], certificate, helpers=helpers))
        self.assertRaises(Invalid, check, proof([UNIT, UNIT], nodes, [["0", "inf"]], certificate, helpers=helpers))

    def test_the_box_the_tolerances_and_the_cutoff_count(self):
        best, worst = ({"node": 2, "maximize": maximize} for maximize in (True, False))
        table = [
            ([["0.3", "0.3"]], {"equality_tolerance": "0.049"}, {"equality_tolerance": "0.05"}),
            ([["0.3", "inf"]], {"equality_tolerance": "9"}, {"feasibility_tolerance": "0.05"}),
            ([["0", "inf"]], {"box": [["1.001", "9"]]}, {"box": [["1", "9"]]}),
            ([], {"objective": best, "cutoff": "0.251"}, {"objective": best, "cutoff": "0.25"}),
            ([], {"objective": best, "cutoff": "1"}, {"objective": worst, "cutoff": "1"}),
        ]
        for ranges, empty, feasible in table:
            check(proof([["0", "3"]], HILL, ranges, ROW, **empty))
            self.assertRaises(Invalid, check, proof([["0", "3"]], HILL, ranges, ROW, **feasible))
        check(proof([UNIT], [], [["2", "inf"]], ROW, feasibility_tolerance="0.49"))
        self.assertRaises(Invalid, check, proof([UNIT], [], [["2", "inf"]], ROW, feasibility_tolerance="0.5"))

    def test_a_decimal_is_exact(self):
        bounds, nodes = [["0", "0.1"], ["0", "0.2"]], [total((0, 1), (1, 1))]
        check(proof(bounds, nodes, [["0.30000000000000000001", "inf"]], ROW))
        self.assertRaises(Invalid, check, proof(bounds, nodes, [["0.3", "inf"]], ROW))


class Files(unittest.TestCase):
    def test_what_is_not_covered_is_refused(self):
        changes = [
            ('"exbox_proof":3', '"exbox_proof":4'),
            ('{"power":2}', '"exp"'),
            ('{"power":2}', '{"power":-1}'),
            ('{"power":2}', '{"power":3}'),
            ('{"apply":[{"power":2},0]}', '{"quotient":[0,0]}'),
            ('{"apply":[{"power":2},0]}', '{"product":[0,1]}'),
            ('"box":0', '"box":0,"cutoff":0'),
            ('"box":0', '"box":0,"box":0'),
            ('"box":0', '"box":1'),
            ("null}}", 'null}},"helpers":[{"product":[0,1]}]'),
            ('"exclude"', '"narrow"'),
            ('"exbox_proof":3', '"exbox_proof":true'),
            ('"box":0', '"box":false'),
            ('"records":1', '"records":true'),
            ('[{"exclude":{"rows":[[0,1.0]]}}]', "{}"),
            ('"objective":null', '"objective":[0,true]'),
            ('"name":"c1",', ""),
            ('"name":"x"', '"name":"x","integer":"maybe"'),
            ('"0.3"', '"1e401"'),
            ('"0.3"', f'"{"1" * 100_000}x"'),
            ('"empty"', '"inside"'),
            ('"infeasible"', '"feasible"'),
            ("[[0,1.0]]", '[[0,1.0]],"lines":[[0,1.0]]'),
            ("[[0,1.0]]", "[[-1,1.0]]"),
            ("1.0", "NaN"),
            ("1.0", "1e999"),
            ("1.0", '"1"'),
            ('"0.3"', "0.3"),
            ('"0.3"', '"1/0"'),
            ('"0.3"', '"1_0"'),
            ('"objective":null}', '"objective":null},"feasibility_tolerance":"-1"'),
            ('"objective":null}', '"objective":null},"cutoff":"1"'),
            ('"objective":null}', '"objective":null},"box":[]'),
        ]
        for old, new in changes:
            with self.subTest(new):
                self.assertRaises(NotCovered, check, EXAMPLE.replace(old, new))
        for length in range(len(EXAMPLE) - 1):
            self.assertRaises(NotCovered, check, EXAMPLE[:length])

    def test_the_sentence_names_the_box_the_cutoff_and_the_tolerances(self):
        self.assertEqual(check(EXAMPLE), "no point is feasible")
        terms = {"box": [["2", "9"]], "cutoff": "0.5", "equality_tolerance": "1e-3", "feasibility_tolerance": "0.25"}
        text = proof([["0", "3"]], HILL, [], ROW, objective={"node": 2, "maximize": True}, **terms)
        sentence = (
            "no point is feasible, in the box x=[2, 13/4], with the objective cut off at 1/2, "
            "with equalities relaxed by 1/1000, with rows and bounds relaxed by 1/4"
        )
        self.assertEqual(check(text), sentence)
        for name in "x=[0, 9].\nValid", "\r\x1b[2K", "x\u202e", "":
            forged = check(text.replace('"x"', json.dumps(name)))
            self.assertEqual(forged, sentence.replace("box x", f"box {json.dumps(name)}"))

    def test_a_short_file_cannot_ask_for_much_work(self):
        tower, constants = [power(k, 64) for k in range(9)], [total(constant="3"), *(power(k, 64) for k in range(1, 9))]
        wide = [total(*((k, 1) for k in range(50))), *[power(50)] * 100]
        for bounds, nodes in ([["0", "3"]], tower), ([UNIT], constants), ([UNIT] * 50, wide):
            self.assertRaisesRegex(NotCovered, "limit", check, proof(bounds, nodes, [["-2", "-1"]], ROW))
        self.assertEqual(check(proof([["3", "2"]], tower, [UNIT], ROW)), "no point is feasible")

    def test_the_exit_status_tells_the_three_answers_apart(self):
        texts = ["\ufeff" + EXAMPLE.replace("\n", "\r\n"), EXAMPLE.replace("0.3", "0.25"), "{}"]
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "example.cert.json"
            for status, text in enumerate(texts):
                path.write_bytes(text.encode())
                command = [sys.executable, ROOT / "checker/check_certificate.py", path]
                self.assertEqual(subprocess.run(command, capture_output=True, check=False).returncode, status)

    def test_each_stored_quadratic_certificate_is_valid(self):
        checked, paths = 0, sorted((ROOT / "cases").rglob("*.cert.json"))
        for path in paths:
            with self.subTest(path.name):
                try:
                    check(path.read_text(encoding="utf-8"))
                    checked += 1
                except NotCovered as error:
                    self.assertNotIn("malformed", str(error))
        self.assertGreater(checked, 0)
