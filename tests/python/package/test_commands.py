"""Each function replies as the command does."""

import math
import pickle
import shutil
import subprocess
import sys
from fractions import Fraction

import exbox
import pytest
from command import CHECKER, ROOT, reply, run

KATSURA, EXAMPLE = ROOT / "cases/corpus/katsura4.bch", ROOT / "cases/example3.bch"
LP = "Maximize\n obj: x + y\nSubject To\n a: 3 x + y <= 2\n b: x + 4 y <= 5\nEnd\n"


@pytest.mark.parametrize(
    ("function", "path", "keywords", "flags"),
    [
        ("solve", KATSURA, {"threads": 1}, ["--threads=1"]),
        ("solve", KATSURA, {"threads": 1, "statistics": True}, ["--threads=1", "--statistics"]),
        (
            "solve",
            ROOT / "cases/ring.bch",
            {"threads": 1, "all": True, "width": 1},
            ["--threads=1", "--all", "--width=1"],
        ),
        ("solve", EXAMPLE, {"threads": 1, "box": {"x1": (5, None)}}, ["--threads=1", "--box=x1=[5,inf]"]),
        ("exclude", EXAMPLE, {"box": {"x1": (1, 2), "x2": 1.1}}, ["--box=x1=[1,2] x2=1.1"]),
        ("exclude", EXAMPLE, {"box": [(1, 2), (1, 2)], "method": "paper"}, ["--box=[[1,2],[1,2]]", "--method=paper"]),
        ("exclude", EXAMPLE, {}, []),
        ("audit", KATSURA, {"claim": "infeasible", "threads": 1}, ["--claim=infeasible", "--threads=1"]),
    ],
)
def test_the_fields_the_text_and_the_proof_are_the_command_s(function, path, keywords, flags, tmp_path):
    result = getattr(exbox, function)(exbox.read(path), **keywords)
    command = [function, path, *flags, "-o", tmp_path / "command.proof"]
    fields = reply(*command, status=result.exit_status)
    assert result.as_json() == fields and bool(result) == (result.exit_status == 0)
    assert {key: getattr(result, key) for key in fields} == fields
    assert f"{result}\n" == run(*command).stdout
    result.save(tmp_path / "package.proof")
    assert (tmp_path / "package.proof").read_text() == (tmp_path / "command.proof").read_text()
    assert exbox.verify(tmp_path / "package.proof").as_json() == reply("verify", tmp_path / "package.proof")


def test_values_by_name(tmp_path):
    result = exbox.solve(exbox.parse(LP))
    assert (result.status, Fraction(result.exact), result.reason, result.ray) == (
        "optimal",
        Fraction(16, 11),
        None,
        None,
    )
    assert result.values == {"x": 3 / 11, "y": 13 / 11} and result["y"] == 13 / 11
    assert result.solutions[0]["y"] is result.solutions[0][1] and result.solutions[0]["y"].lower <= Fraction(13, 11)
    result.save_solution(tmp_path / "x.sol")
    assert exbox.audit(exbox.parse(LP), "optimal", solution=tmp_path / "x.sol").status == "confirmed"

    x = exbox.Variable("x")
    roots = exbox.solve(x**2 == 2)
    assert [point["x"] for point in roots.points] == pytest.approx([-(2**0.5), 2**0.5])
    assert roots.solutions[1][x].lower < 2**0.5 < roots.solutions[1][x].upper
    with pytest.raises(exbox.Error, match="has 2 points"):
        roots[x]
    assert exbox.exclude(x**2 <= 1, {x: (2, None)}).box == [[2, math.inf]]


def test_a_point_by_name_or_in_order_is_audited():
    problem = exbox.parse(LP)
    assert exbox.audit(problem, solution={"y": 1, "x": Fraction(1, 3)}).solution["violations"] == []
    missed = exbox.audit(problem, solution=[1, 0])
    assert not missed and [(miss["name"], miss["exact"]) for miss in missed.solution["violations"]] == [("a", "1")]
    assert exbox.audit(problem, solution=[1, 0], feasibility_tolerance=1).status == "confirmed"


def test_a_proof_is_held_against_a_problem(tmp_path):
    x = exbox.Variable("x", 0, 3)
    result = exbox.exclude(x**2 <= 1, {"x": (2, 3)})
    result.save(tmp_path / "c")
    assert run(tmp_path / "c", program=CHECKER).returncode == 0
    assert exbox.verify(result, x**2 <= 1).whole_problem is False
    assert exbox.verify(result, x**2 <= 5).reason == "it is about a different problem"
    assert not exbox.verify(tmp_path / "c", whole=True)
    (tmp_path / "c").write_text((tmp_path / "c").read_text().replace('["2","3"]', '["1","3"]'))
    assert exbox.verify(tmp_path / "c").status == "invalid"


def test_a_result_survives_pickling_and_is_safe_in_a_notebook():
    result = pickle.loads(pickle.dumps(exbox.solve(exbox.Variable("<script>", 0, 1) ** 2 == 0.25)))
    assert exbox.verify(result).conclusion == "solved" and result.solutions[0]["<script>"].lower <= 0.5
    page = result._repr_html_()
    assert "<strong>Solved: there is exactly 1 solution.</strong>" in page and "&lt;script&gt;" in page
    assert "<script>" not in page


def test_a_search_goes_on_from_a_result():
    problem = exbox.read(KATSURA)
    first = exbox.solve(problem, max_proof_size="8kB", threads=1)
    assert (first.status, first.reason, bool(first)) == ("undecided", "size-limit", False) and first.undecided
    assert not exbox.verify(first) and exbox.verify(first).status == "valid"
    assert len(exbox.solve(problem, resume=first).solutions) == 12
    assert "`resume` goes on from it" in str(first) and "a longer `time_limit`" in str(
        exbox.solve(problem, time_limit=0)
    )
    with pytest.raises(exbox.Error, match="not about this problem"):
        exbox.solve(EXAMPLE, resume=first)


def test_bad_input_has_the_command_s_message(tmp_path):
    (tmp_path / "bad.bch").write_text("Variables x in [0,1];\nConstraints\n  x + y <= 1;\nend")
    for call, command in [
        (lambda: exbox.verify(EXAMPLE), ["verify", EXAMPLE]),
        (lambda: exbox.read(tmp_path / "none"), ["show", tmp_path / "none"]),
        (lambda: exbox.exclude(EXAMPLE, {"z": 1}), ["exclude", EXAMPLE, "--box=z=1"]),
        (lambda: exbox.regress(tmp_path), ["regress", tmp_path]),
        (lambda: exbox.solve(tmp_path / "bad.bch"), ["solve", tmp_path / "bad.bch"]),
    ]:
        with pytest.raises(exbox.Error) as caught:
            call()
        assert f"error: {caught.value}\n" == run(*command).stderr
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.file, error.line, error.column) == (str(tmp_path / "bad.bch"), 3, 7)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: exbox.solve(EXAMPLE, time_limit=-1), "`time_limit` must be 0 or more"),
        (lambda: exbox.solve(EXAMPLE, time_limit=math.nan), "`time_limit` must be 0 or more"),
        (lambda: exbox.solve(EXAMPLE, threads=0), "`threads`"),
        (lambda: exbox.solve(EXAMPLE, equality_tolerance=-1), "tolerance is negative"),
        (lambda: exbox.solve(EXAMPLE, max_proof_size="big"), "max_proof_size: not a size"),
        (lambda: exbox.solve(exbox.parse(LP), all=True), "without an objective"),
        (lambda: exbox.solve(EXAMPLE, proof=False).save("unwritten"), "no proof"),
        (lambda: exbox.exclude(EXAMPLE, [(0, 1)]), "1 sides"),
        (lambda: exbox.exclude(EXAMPLE, {"x1": (2, 1)}), "lower bound 2 is above"),
        (lambda: exbox.exclude(EXAMPLE, {"x1": (0, 1), exbox.Variable("x1"): (1, 2)}), "twice"),
        (lambda: exbox.exclude(EXAMPLE, cutoff=1), "needs an objective"),
        (lambda: exbox.audit(EXAMPLE), "nothing is claimed"),
        (lambda: exbox.audit(EXAMPLE, "best"), "claim: a claim is"),
        (lambda: exbox.audit(EXAMPLE, solution={"x1": 0}), "in the solution: `x2` has no value"),
        (lambda: exbox.audit(EXAMPLE, "feasible", numbers="binary64"), "give it to `read`"),
    ],
)
def test_bad_keywords(call, words):
    with pytest.raises(exbox.Error, match=words):
        call()


def test_nothing_is_written_over_an_input(tmp_path):
    path = shutil.copy(EXAMPLE, tmp_path)
    result = exbox.solve(path)
    for save in (result.save, result.save_solution):
        with pytest.raises(exbox.Error, match="would overwrite an input"):
            save(path)
    with pytest.raises(exbox.Error, match="cannot write"):
        result.save(tmp_path / "no/folder")
    assert [file.read_text() for file in tmp_path.iterdir()] == [EXAMPLE.read_text()]


def test_a_notice_is_a_warning_at_the_caller_s_line():
    with pytest.warns(exbox.Notice, match="as in Ibex") as caught:
        problem = exbox.parse("Variables x in [0,1]; Constraints x^2^3 <= 1; end")
    assert caught[0].filename == __file__ and problem.notices == [str(caught[0].message)]


def test_regress_fails_a_user_s_test(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/a.lp").write_text(LP)
    (tmp_path / "test_models.py").write_text(
        "import exbox\ndef test():\n    result = exbox.regress('models')\n    assert result, str(result)\n"
    )

    def run_pytest():
        return subprocess.run([sys.executable, "-m", "pytest", "-q"], cwd=tmp_path, capture_output=True, text=True)

    assert exbox.regress(tmp_path / "models", update=True).status == "updated"
    assert run_pytest().returncode == 0
    (tmp_path / "models/a.lp").write_text(LP.replace("<= 5", "<= 6"))
    failed = run_pytest()
    assert failed.returncode == 1 and "changed a.lp" in failed.stdout


def test_the_stub_and_the_docstrings_are_whole():
    done = run("-m", "mypy.stubtest", "exbox._native", program=sys.executable, cwd=ROOT)
    assert done.returncode == 0, done.stdout
    assert all(getattr(exbox, name).__doc__ for name in exbox.__all__)


def test_ordinary_use_passes_a_type_checker(tmp_path):
    (tmp_path / "use.py").write_text(
        "import exbox, numpy\n"
        "x = [exbox.Variable(name, 0, exbox.pi) for name in 'ab']\n"
        "problem = exbox.Problem([sum(x) <= 1, 2 == x[0] * numpy.int64(2)], minimize=sum(x))\n"
        "result = exbox.solve(problem, time_limit=1)\n"
        "total: float = result[x[0]] + result.solutions[0]['b'].upper\n"
        "wrong: str = result.nodes\n"
    )
    done = run("-m", "mypy", "--strict", "use.py", program=sys.executable, cwd=tmp_path)
    assert done.stdout.startswith("use.py:6: error") and "Found 1 error" in done.stdout, done.stdout
