"""Signs that SCIP solves another problem than its original one, which is all that exbox can read."""

import gc
from collections.abc import Iterator
from typing import Any

import pyscipopt

# The kinds of plugin that can cut points off or add variables, by the start of their parameters' names.
PLUGINS = ("constraints/", "pricers/", "separating/", "propagating/", "presolving/", "relaxing/")


def _handed_out(model: Any, kind: type) -> list[Any]:
    """The variables or constraints that PySCIPOpt has given to the caller.

    Its table of them is private, but is the only trace of one that was added to the transformed problem: SCIP may
    have deleted that since, and does not tell it from those that it made itself. For the same reason only the
    identity of such a constraint is safe to read.
    """
    tables = (table for table in gc.get_referents(model) if isinstance(table, dict) and table is not model.data)
    return [thing for table in tables for thing in table.values() if isinstance(thing, kind)]


def _transformed_in_hand(model: Any) -> set[int]:
    """The identities of the constraints that the caller has been given, other than the original ones."""
    originals = model.getConss(transformed=False)
    return set(map(id, _handed_out(model, pyscipopt.scip.Constraint))) - set(map(id, originals))


def _has_late_constraint(model: Any) -> bool:
    others = _transformed_in_hand(model)
    for original in model.getConss(transformed=False) if others else []:
        try:
            # Asking for a dual value hands this one out.
            others.discard(id(model.getTransformedCons(original)))
        except Warning:
            # Presolving has deleted it.
            continue
    return bool(others)


def _has_late_variable(model: Any) -> bool:
    variables = _handed_out(model, pyscipopt.scip.Variable)
    return any(not (v.isOriginal() or v.getStatus() == "NEGATED" or v.name.startswith("t_")) for v in variables)


def unread_changes(model: Any) -> Iterator[str]:
    """A notice for each sign."""
    known = pyscipopt.Model().getParams()
    if added := [key for key in model.getParams() if key not in known and key.startswith(PLUGINS)]:
        yield f"what the plugin `{added[0].split('/')[1]}` adds is not in the model, and so is not read"
    if model.getStageName() == "PROBLEM":
        return
    advice = "call `freeTransform()` before a change"
    if model.getParam("reoptimization/enable") and model.getNReoptRuns() > (model.getStageName() == "SOLVED"):
        yield f"of the changes after `freeReoptSolve()`, only a new objective is read; {advice} of any other kind"
    elif _has_late_constraint(model) or _has_late_variable(model):
        yield (
            "a constraint or a variable may have been added after `presolve()` or during the solve, "
            f"and any such is not read; {advice}"
        )


def may_have_late_side(model: Any) -> bool:
    """Whether the caller has held a transformed constraint, or SCIP's own check rejects its point."""
    if model.getStageName() == "PROBLEM":
        return False
    if _transformed_in_hand(model):
        return True
    return model.getNSols() > 0 and not model.checkSol(model.getBestSol(), printreason=False, original=True)
