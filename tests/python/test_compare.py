"""The benchmark command, with real SCIP and a stand-in for Ibex that gives fixed answers."""

import os
import sys

import pytest
from command import EXBOX, ROOT, run, write_grid


@pytest.fixture
def compare(tmp_path):
    problems, peers = tmp_path / "problems", tmp_path / "bin"
    problems.mkdir()
    peers.mkdir()
    write_grid(problems / "grid.bch", 2)
    (problems / "disc.bch").write_text("Variables x in [-2,2]; y in [-2,2]; Minimize x; Constraints x^2+y^2 <= 1; end")

    def compare(*arguments, solutions=4, minimum=-1):
        answers = {
            "ibexsolve": f"solving successful! number of solution boxes: {solutions}",
            "ibexopt": f"optimization successful! f* in [{minimum},{minimum}]",
        }
        for name, answer in answers.items():
            (peers / name).write_text(f"#!/bin/sh\necho '{answer}'\n")
            (peers / name).chmod(0o755)
        environment = os.environ | {"PATH": str(peers), "EXBOX": str(EXBOX)}
        return run(ROOT / "benches/compare.py", problems, *arguments, program=sys.executable, env=environment)

    return compare


def test_agreeing_peers_get_ratios_and_a_profile(compare, tmp_path):
    done = compare("--csv", tmp_path / "runs.csv")
    assert done.returncode == 0, done.stderr
    lines = ["Ibex disagrees on: none", "SCIP disagrees on: none", "SCIP optimal", "SCIP feasible", "geometric mean"]
    assert all(line in done.stdout for line in [*lines, "Quadratic problems: 1", "General problems: 1", "100%"])
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 1 + 2 * 4


@pytest.mark.parametrize(("answer", "name"), [({"solutions": 3}, "grid.bch"), ({"minimum": -0.9}, "disc.bch")])
def test_a_disagreement_is_named(compare, answer, name):
    done = compare("--peers", "Ibex", **answer)
    assert done.returncode == 1 and done.stdout.split("Ibex disagrees on: ")[1].splitlines()[0].endswith(name)


def test_boxes_are_compared_with_scip(compare, tmp_path):
    boxes = [
        '{"box": [[0.8, 2], [0.8, "inf"]]}',
        '{"box": [[0, 1], [0, 1]]}',
        '{"box": [[0, 1], [0, 1]], "cutoff": -1}',
    ]
    (tmp_path / "disc.jsonl").write_text("\n".join(boxes))
    done = compare("--boxes", tmp_path)
    assert done.returncode == 0 and done.stdout.count("(1 feasible, 2 infeasible)") == 4, done.stdout


@pytest.mark.parametrize(
    "arguments", [["absent"], ["--boxes", "absent"], ["--exbox", "absent"], ["--time-limit=nan"], ["--rel-gap=0.1"]]
)
def test_bad_input_is_refused(compare, arguments):
    done = compare(*arguments)
    assert done.returncode == 2 and "error:" in done.stderr


@pytest.mark.parametrize("peer", ["HiGHS", "SCIP"])
def test_a_folder_runs_beside_a_solver_that_reads_it(tmp_path, peer):
    run(ROOT / "benches/generate.py", "lp", "50", tmp_path / "plan.mps", program=sys.executable)
    (tmp_path / "empty.lp").write_text("Minimize\n x\nSubject To\n a: x + y <= 1\n b: x + y >= 2\nEnd\n")
    arguments = [tmp_path, "--beside", peer, "--rel-gap", "1e-9", "--exbox", EXBOX]
    done = run(ROOT / "benches/compare.py", *arguments, program=sys.executable)
    assert done.returncode == 0, done.stdout + done.stderr
    lines = [f"{peer} optimal", f"{peer} infeasible", f"{peer} disagrees on: none", "shifted by 0.01 s, over 2"]
    assert all(line in done.stdout for line in lines), done.stdout


def test_formulas_run_beside_z3(tmp_path):
    for name, sign in [("tight", "<"), ("touching", "<=")]:
        (tmp_path / f"{name}.smt2").write_text(f"(declare-const x Real) (assert ({sign} (* x x) 0)) (check-sat)")
    done = run(ROOT / "benches/compare.py", tmp_path, "--beside", "z3", "--exbox", EXBOX, program=sys.executable)
    assert done.returncode == 0, done.stdout + done.stderr
    assert all(line in done.stdout for line in ["z3 feasible", "z3 infeasible", "z3 disagrees on: none"]), done.stdout


def test_the_generated_problems_are_solved_and_checked_at_both_sizes():
    done = run(ROOT / "benches/scaling.py", "--sizes", "20", "100", "--exbox", EXBOX, program=sys.executable)
    rows = [line.split()[:2] for line in done.stdout.splitlines()]
    assert all(rows.count(row) == 4 for row in (["exbox", "optimal"], ["exbox-verify", "valid"])), done.stdout
    assert "QP growth for 5x" in done.stdout and "the answer to" not in done.stdout


def test_conflicts_are_compared_with_both_peers(tmp_path):
    rows = "Minimize\n x\nSubject To\n a: x + y <= 1\n b: x - z >= 2\n c: y + z <= 9\n"
    (tmp_path / "linear.lp").write_text(f"{rows}End\n")
    (tmp_path / "integer.lp").write_text(f"{rows}Generals\n z\nEnd\n")
    (tmp_path / "feasible.lp").write_text("Minimize\n x\nSubject To\n a: x + y <= 1\nEnd\n")
    done = run(ROOT / "benches/conflicts.py", tmp_path, "--exbox", EXBOX, program=sys.executable)
    assert done.returncode == 0, done.stdout + done.stderr
    words = " ".join(done.stdout.split())
    lines = [f"{name} minimal 2 rows 2 bounds" for name in ("exbox", "HiGHS", "SCIP")]
    lines += ["exbox: 1 feasible, 2 minimal", "HiGHS: 1 feasible, 1 minimal, 1 unsupported", "1.00x HiGHS's rows"]
    assert all(line in words for line in [*lines, "shifted by 0.01 s, over 2", "fails on: none"]), done.stdout
