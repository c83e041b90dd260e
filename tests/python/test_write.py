"""SCIP and HiGHS read the conflicts that `exbox explain --write` writes, and find them infeasible too."""

import pytest
from command import run

LINEAR = {
    "ranges": """
        var x >= 0; var y; var spare >= 0, <= 4;
        minimize cost: x + spare + 3;
        s.t. band: 1 <= x / 3 + y <= 2;
        s.t. low: y + 2 * x / 7 >= 5 + x;
        s.t. idle: spare + x >= 1;
    """,
    "fractions": """
        var x >= 1 / 3; var y >= 2 / 7;
        s.t. total: x + y <= 0.6;
    """,
    "names": """
        var flow {{'a b', 'c'}, 1..2} >= 1; var e1 >= 1; var free >= 1; var inf >= 1; var bounds >= 1;
        s.t. cap {i in 1..1}: sum {p in {'a b', 'c'}, k in 1..2} flow[p, k] + e1 + free + inf + bounds <= 7;
    """,
    "integers": """
        var z >= 0, <= 0.25; var i integer >= 0, <= 9; var j integer >= 0, <= 9; var b binary;
        s.t. odd: 2 * i - 2 * j + 4 * b + z = 1;
    """,
}
QUADRATIC = {
    "disc": """
        var x; var y; var k integer >= 0, <= 3;
        s.t. disc: (x - 1)^2 + y^2 / 3 <= 1;
        s.t. line: x + y >= 4 + k;
    """,
    "indicator": """
        var x >= 0, <= 10; var b binary;
        s.t. on: b = 1 ==> x >= 6;
        s.t. off: b = 0 ==> x <= 2;
        s.t. middle: 3 <= x <= 5;
    """,
}
NONLINEAR = {
    "shared": """
        var w >= 0; var k integer >= 1, <= 4; var x >= 0, <= 2;
        var s = exp(x + k);
        s.t. small: s + log(s + 1) + w <= 3;
    """,
    "restated": """
        var x >= -1, <= 1; var y >= -1, <= 1;
        s.t. high: max(tan(x), sinh(y)) + tanh(x) >= 3;
    """,
}
MODELS = LINEAR | QUADRATIC | NONLINEAR


def written_conflict(folder, name, extension):
    model = folder / "model.mod"
    model.write_text(MODELS[name])
    conflict = folder / f"conflict.{extension}"
    # SCIP's LP solver fails on `sinh` of a variable without a bound.
    flags = ["--keep-bounds"] if name == "restated" else []
    done = run("explain", model, *flags, "--write", conflict)
    assert conflict.exists(), done.stdout + done.stderr
    return str(conflict)


@pytest.mark.parametrize(
    ("name", "extension"), [(name, "lp") for name in LINEAR | QUADRATIC] + [(name, "nl") for name in MODELS]
)
def test_scip_finds_the_conflict_infeasible(need, tmp_path, name, extension):
    scip = need("pyscipopt").Model()
    scip.hideOutput()
    scip.readProblem(written_conflict(tmp_path, name, extension))
    scip.setParam("limits/time", 60)
    scip.optimize()
    assert scip.getStatus() == "infeasible"


@pytest.mark.parametrize("name", LINEAR)
def test_highs_finds_the_conflict_infeasible(need, tmp_path, name):
    highspy = need("highspy")
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(written_conflict(tmp_path, name, "lp")) != highspy.HighsStatus.kError
    highs.setOptionValue("time_limit", 60.0)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
