"""The commands as functions: each checks its keywords, and has the library do the work without the GIL."""

import json
import operator
import os
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal, TypeAlias, TypeVar

from . import _native, _selection, _solvers
from ._arrays import in_order
from ._error import Error, notify
from ._explanation import ExplainResult
from ._number import Number, Numbers, finite, is_number, literal
from ._problem import Path, Problem, as_problem
from ._result import AuditResult, ExcludeResult, RegressResult, Result, SolveResult, VerifyResult, name_of
from ._solvers.adapter import Answer

Region: TypeAlias = str | Mapping[Any, Any] | Iterable[Any]
R = TypeVar("R", bound=Result)

REL_GAP, ABS_GAP, TOLERANCE = 1e-4, 1e-6, 1e-6


def _size(keyword: str, value: Number) -> float:
    if not is_number(value):
        raise TypeError(f"`{keyword}` is a number, not {type(value).__name__}")
    if not float(value) >= 0:
        raise Error(f"`{keyword}` must be 0 or more, and is {value}")
    return float(value)


def _limits(time_limit: Number | None, threads: int | None) -> dict[str, object]:
    if threads is not None and operator.index(threads) < 1:
        raise Error("`threads` must be 1 or more")
    return {"time_limit": None if time_limit is None else _size("time_limit", time_limit), "threads": threads}


def _gaps(rel_gap: Number, abs_gap: Number) -> tuple[float, float]:
    return _size("rel_gap", rel_gap), _size("abs_gap", abs_gap)


def _by_name(problem: Problem, values: Mapping[Any, Any] | Iterable[Any], convert: Callable[[Any], object]) -> str:
    """JSON for what is given for each variable, by name or in order."""
    if not hasattr(values, "items"):
        return json.dumps([convert(value) for value in in_order("a box or a solution", values)])
    names = problem.variables
    # The library refuses a name that is given twice, which a `dict` would hide.
    fields = (f"{json.dumps(name_of(key, names))}: {json.dumps(convert(value))}" for key, value in values.items())
    return "{" + ", ".join(fields) + "}"


def _box(problem: Problem, box: Region | None) -> str | None:
    def side(ends: Any) -> list[str]:
        pair = [ends, ends] if is_number(ends) else list(in_order("a side", ends))
        if len(pair) != 2:
            raise Error(f"in the box: a side is a number or a pair of ends, not {ends!r}")
        return [none if end is None else literal(end) for end, none in zip(pair, ("-inf", "inf"), strict=True)]

    return box if box is None or isinstance(box, str) else _by_name(problem, box, side)


def _stored(proof: Path | Result) -> Path | _native.Proof:
    if not isinstance(proof, Result):
        return os.fspath(proof)
    if proof._proof is None:
        raise Error(f"this result is {proof.status}, and has no proof")
    return proof._proof


def _run(kind: Callable[..., R], job: Callable[[], _native.Outcome], inputs: Iterable[str] = ()) -> R:
    try:
        outcome = job()
        result = kind(outcome, inputs)
    except BaseException as stop:
        if so_far := vars(stop).pop("_outcome", None):
            vars(stop)["result"] = kind(so_far, inputs)
        raise
    notify(result.notices)
    if outcome.failure is not None:
        error = Error(outcome.failure)
        error.result = result
        raise error
    return result


class _Progress:
    """One line on standard error, which is written over."""

    def __init__(self) -> None:
        self.width = 0

    def __call__(self, line: str) -> None:
        print("\r" + line.ljust(self.width), end="" if line else "\r", file=sys.stderr, flush=True)
        self.width = len(line)


@contextmanager
def _progress(is_wanted: bool) -> Iterator[_Progress | None]:
    """The line is wiped at the end."""
    show = _Progress()
    try:
        yield show if is_wanted else None
    finally:
        if show.width:
            show("")


def solve(
    problem: Problem | Path | Any,
    *,
    box: Region | None = None,
    time_limit: Number | None = None,
    threads: int | None = None,
    rel_gap: Number = REL_GAP,
    abs_gap: Number = ABS_GAP,
    equality_tolerance: Number = 0,
    all: bool = False,
    width: Number = 0.01,
    resume: Path | Result | None = None,
    proof: bool = True,
    max_proof_size: int | str | None = None,
    work_limit: Number = 1,
    progress: bool = False,
    statistics: bool = False,
) -> SolveResult:
    """Decides a whole problem: proves it infeasible or unbounded, finds all its solutions, or encloses its optimum.

    `problem` is a `Problem`, a path, a list of constraints, or a solver's model. The keywords are the flags of
    `exbox solve`:

    - `box` keeps the search to part of the problem, as for `exclude`.
    - `time_limit` is in seconds, and there is none by default. `threads` is by default the number of cores.
    - An optimum is enclosed to the share `rel_gap` of its size, or to the width `abs_gap`.
    - `equality_tolerance` lets each equality miss by that much, and the result then says so.
    - `all` covers all feasible points by boxes, at most `width` wide along the border.
    - `resume` goes on from an undecided result or its saved proof, whose check `work_limit` bounds as in `verify`.
    - `proof=False` keeps no proof to save. `max_proof_size`, such as "2GB", stops the search before it is longer.
    - `progress` shows the time, the gap and the proof's size on standard error.
    - `statistics` adds the calls, the work and the gain of each tool of the search to the result.

    Ctrl-C raises `KeyboardInterrupt`, whose attribute `result` has what is proved so far.
    """
    problem = as_problem(problem)
    settings = {
        "region": _box(problem, box),
        "gaps": _gaps(rel_gap, abs_gap),
        "equality_tolerance": finite(equality_tolerance),
        "width": _size("width", width) if all else None,
        "resume": None if resume is None else _stored(resume),
        "proof": bool(proof),
        "statistics": bool(statistics),
        "max_proof_size": None if max_proof_size is None else str(max_proof_size),
        "work_limit": _size("work_limit", work_limit),
    }
    model, limits = problem._model, _limits(time_limit, threads)
    with _progress(progress) as show:
        return _run(SolveResult, lambda: _native.solve(model, settings, limits, show), problem._files)


def explain(
    model: Problem | Path | Any,
    *,
    keep: Any = (),
    keep_bounds: bool = False,
    repair: bool = False,
    weights: Mapping[Any, Number] | Iterable[tuple[Any, Number]] | None = None,
    write: Path | None = None,
    time_limit: Number | None = None,
    threads: int | None = None,
    progress: bool = False,
    rel_gap: Number = REL_GAP,
    abs_gap: Number = ABS_GAP,
    max_proof_size: int | str | None = None,
) -> ExplainResult:
    """Says why a model is infeasible: names a minimal conflict, or with `repair` the least change that mends it.

    `model` is anything that `solve` takes. The result has the names, and the model's own objects for them.

    - `keep` is what always holds, and so is never listed or moved: a pattern such as "balance[*]", a constraint, a
      variable, a `Bound`, or any container of those. `keep_bounds` adds all bounds and integrality conditions.
    - `weights` says what one unit of violation costs in a repair, if not 1. It is a mapping or a list of pairs, whose
      keys are as for `keep`. A later entry overrides an earlier one.
    - `write` is the path of an .lp or .nl file for the conflict, or for the repaired model. If the format cannot
      hold that, the `Error` has the answer as its attribute `result`.
    - The least change is enclosed to the share `rel_gap` of its size, or to the width `abs_gap`.
    - `time_limit`, `threads`, `progress` and `max_proof_size` are as for `solve`.

    Ctrl-C raises `KeyboardInterrupt`, whose attribute `result` has the smallest conflict so far.
    """
    if weights is not None and not repair:
        raise Error("`weights` is for a repair; add `repair=True`")
    problem = as_problem(model)
    origins = problem._origins
    kept = _selection.kept(keep, origins)
    if keep_bounds and origins is not None:
        kept = kept + origins.bound_rows()
    settings = {
        "keep": kept,
        "keep_bounds": bool(keep_bounds),
        "repair": bool(repair),
        "weights": [] if weights is None else _selection.weighted(weights, origins),
        "gaps": _gaps(rel_gap, abs_gap),
        "write": None if write is None else os.fspath(write),
        "inputs": problem._files,
        "max_proof_size": None if max_proof_size is None else str(max_proof_size),
    }
    limits = _limits(time_limit, threads)
    kind = partial(ExplainResult, origins=origins)
    with _progress(progress) as show:
        return _run(kind, lambda: _native.explain(problem._model, settings, limits, show), problem._files)


def exclude(
    problem: Problem | Path | Any,
    box: Region | None = None,
    *,
    cutoff: Number | None = None,
    method: Literal["strong", "paper"] = "strong",
    time_limit: Number | None = None,
) -> ExcludeResult:
    """Seeks one certificate that a box holds no feasible point. It never splits the box; `solve(box=…)` does.

    `box` is a dictionary such as `{"x": (0, 1), y: 2}`, in which other variables keep their bounds; a pair of ends
    for each variable, in order; or the command's text, "x=[0,1] y=2". With `cutoff`, only points whose objective is at
    least that good count.
    """
    if method not in ("strong", "paper"):
        raise Error('`method` is "strong" or "paper"')
    problem = as_problem(problem)
    arguments = problem._model, _box(problem, box), None if cutoff is None else finite(cutoff), method == "paper"
    return _run(ExcludeResult, lambda: _native.exclude(*arguments, _limits(time_limit, None)), problem._files)


def audit(
    model: Any,
    claim: str | None = None,
    *,
    solution: Path | Mapping[Any, Number] | Iterable[Number] | None = None,
    radius: Number | None = None,
    feasibility_tolerance: Number = TOLERANCE,
    rel_gap: Number | None = None,
    abs_gap: Number | None = None,
    numbers: Numbers | None = None,
    time_limit: Number | None = None,
    threads: int | None = None,
    max_proof_size: int | str | None = None,
) -> AuditResult:
    """Proves or refutes what a floating-point solver claims.

    `model` is a solved model of PySCIPOpt, highspy or gurobipy, whose status is the default claim; or a Pyomo model,
    whose variables' current values are claimed to be optimal. It may also be anything that `solve` takes.

    - `claim` is "infeasible", "feasible", "optimal", "local", "unbounded", "minimum=V", "maximum=V" or "bound=V".
    - `solution` replaces the model's own point: a solution file, or values by name or in order.
    - The claim "local" is that a local optimum lies within `radius` of the point, in the maximum norm. By default that
      is a thousandth of the point's largest coordinate, or 0.001 if that is more.
    - The point may miss a row, a bound or an integer by `feasibility_tolerance`.
    - Its value may be off by the share `rel_gap` or by `abs_gap`. By default those are 1e-4 and 1e-6, or the solver's
      own settings where they are wider.
    - `numbers="binary64"` reads the floats of a solver's model as the doubles that they are.
    """
    answer, is_file = Answer(), isinstance(solution, str | os.PathLike)
    adapter = None
    if _solvers.is_model(model):
        adapter = _solvers.adapt(model)
        adapter.is_about_last_run = True
        problem = Problem._of(adapter.problem(numbers or "decimal"))
        answer = adapter.answer(claim)
        if answer.lack and solution is None and claim is None:
            raise Error(answer.lack)
    elif numbers is not None:
        raise Error("`numbers` is for a solver's model; give it to `read` or `Problem` instead")
    else:
        problem = as_problem(model)
    point: Any = answer.point if solution is None else solution
    files = [os.path.abspath(point)] if is_file else []
    settings = {
        "claim": claim or answer.claim,
        "point": None if is_file or point is None else _by_name(problem, point, finite),
        "solution_file": os.fspath(point) if is_file else None,
        "gaps": _gaps(
            max(REL_GAP, answer.rel_gap) if rel_gap is None else rel_gap,
            max(ABS_GAP, answer.abs_gap) if abs_gap is None else abs_gap,
        ),
        "feasibility_tolerance": finite(feasibility_tolerance),
        "radius": None if radius is None else finite(radius),
        "max_proof_size": None if max_proof_size is None else str(max_proof_size),
    }
    limits = _limits(time_limit, threads)
    result = _run(AuditResult, lambda: _native.audit(problem._model, settings, limits), [*problem._files, *files])
    if adapter is not None and result.status == "refuted":
        notify(adapter.doubts(result.points[0] if result.points else {}))
    return result


def verify(
    path: Path | Result,
    problem: Problem | Path | Any = None,
    *,
    whole: bool = False,
    formal: bool = False,
    work_limit: Number = 1,
    threads: int | None = None,
) -> VerifyResult:
    """Checks a saved proof, or that of a result. One that does not hold is invalid; an unreadable one is an `Error`.

    With `problem` the proof must be about that problem, and with `whole` about all of it, with no box, cutoff or
    tolerance. `work_limit` allows that multiple of the work that the file's size permits.

    With `formal` the proved checker must confirm it too. That is the program `exbox-formal`, which `make formal` builds
    from the source of exbox. It is looked for beside the program `exbox`, and then on the PATH.
    """
    model = None if problem is None else as_problem(problem)._model
    settings = {
        "whole": bool(whole),
        "programs": sysconfig.get_path("scripts") if formal else None,
        "work_limit": _size("work_limit", work_limit),
    }
    arguments = _stored(path), model, settings, _limits(None, threads)
    return _run(VerifyResult, lambda: _native.verify(*arguments))


def regress(
    folder: Path,
    *,
    update: bool = False,
    baseline: Path | None = None,
    case_limit: Number = 10,
    rel_gap: Number = REL_GAP,
    abs_gap: Number = ABS_GAP,
    feasibility_tolerance: Number = TOLERANCE,
    numbers: Numbers = "decimal",
    work_limit: Number = 1,
    time_limit: Number | None = None,
    threads: int | None = None,
) -> RegressResult:
    """Checks a folder's proofs, runs its problems again, and compares the verified results with a baseline.

    `update` stores the present results as the baseline, which is by default `exbox-baseline.json` in the folder.
    `case_limit` is the seconds for one case. In a test:

        result = exbox.regress("models")
        assert result, str(result)
    """
    settings = {
        "update": bool(update),
        "baseline": None if baseline is None else os.fspath(baseline),
        "case_limit": _size("case_limit", case_limit),
        "numbers": numbers,
        "gaps": _gaps(rel_gap, abs_gap),
        "feasibility_tolerance": finite(feasibility_tolerance),
        "work_limit": _size("work_limit", work_limit),
    }
    return _run(RegressResult, lambda: _native.regress(folder, settings, _limits(time_limit, threads)))
