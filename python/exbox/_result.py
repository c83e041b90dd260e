"""What the searches and the check return."""

import html
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, ClassVar, overload

from . import _native
from ._error import Error
from ._problem import Path

# The flags that the advice of an undecided reply names.
FLAG = re.compile(r"(?<=longer |larger )--(time-limit|max-proof-size)|--(resume)(?= goes on)")

# Other advice for users of the command, and its wording here.
ADVICE = {
    "`exbox explain` names a minimal conflict, and with --repair": (
        "`exbox.explain` names a minimal conflict, and with `repair=True`"
    ),
    "another --radius": "another `radius`",
    "Try --keep-bounds.": "Try `keep_bounds=True`.",
}


def _keyword(flag: re.Match[str]) -> str:
    return f"`{flag[0][2:].replace('-', '_')}`"


def _with_keywords(text: str) -> str:
    """The command's text, with the package's keywords for its flags."""
    for for_command, for_package in ADVICE.items():
        text = text.replace(for_command, for_package)
    return FLAG.sub(_keyword, text)


def name_of(key: Any, names: Sequence[str]) -> str:
    """The name, among a problem's `names`, of a variable of exbox or of a solver's model."""
    if type(key).__module__.partition(".")[0] in ("highspy", "gurobipy"):
        if not 0 <= (index := getattr(key, "index", -1)) < len(names):
            raise Error(f"{key!r} is not a variable of the model")
        return str(names[index])
    if isinstance(name := key if isinstance(key, str) else getattr(key, "name", None), str):
        return name
    raise TypeError(f"expected a variable or its name, found {type(key).__name__}")


class Interval(list[float]):
    """`[lower, upper]`, where an end may be infinite."""

    __module__ = "exbox"
    __slots__ = ()

    @property
    def lower(self) -> float:
        """The lower end."""
        return self[0]

    @property
    def upper(self) -> float:
        """The upper end."""
        return self[1]


class Box(list[Interval]):
    """An interval for each variable, in their order. `box["x"]` and `box[x]` give one by its name."""

    __module__ = "exbox"
    __slots__ = ("_names", "_positions")

    def __init__(self, sides: Iterable[Iterable[float | str]], names: list[str], positions: Mapping[str, int]) -> None:
        super().__init__(Interval(map(float, side)) for side in sides)
        self._names, self._positions = names, positions

    @overload  # type: ignore[override]
    def __getitem__(self, key: slice) -> list[Interval]: ...  # type: ignore[overload-overlap]
    @overload
    def __getitem__(self, key: object) -> Interval: ...
    def __getitem__(self, key: object) -> Interval | list[Interval]:
        if isinstance(key, Integral | slice):
            return super().__getitem__(key if isinstance(key, slice) else int(key))
        return super().__getitem__(self._positions[name_of(key, self._names)])


class Result:
    """What a command replies. Each field of its JSON is an attribute, and one that the reply lacks is `None`.

    A result is true where the command's exit status would be 0. `print(result)` gives the command's text.
    """

    __module__ = "exbox"
    _BOXES: ClassVar = ("box", "point", "local_optimum")
    _LISTS_OF_BOXES: ClassVar = ("solutions", "undecided", "inner")

    status: str
    """The verdict, as one word."""
    reason: str | None = None
    """Why it is undecided, or why a proof is invalid."""
    exit_status: int
    """The command's: 0 proved, 1 the opposite proved, 3 undecided."""
    notices: list[str]
    """What to know beside the result. Each was also a warning of the class `Notice`."""
    points: list[dict[str, float]]
    """Each point that is proved feasible, by the variables' names. The floats are near it, and not proved."""

    def __init__(self, outcome: _native.Outcome, inputs: Iterable[str] = ()) -> None:
        self._text, self._json, self._inputs = _with_keywords(outcome.text), outcome.json, list(inputs)
        self._proof, self._solution = outcome.proof, outcome.solution
        self.exit_status, self.notices, names = outcome.exit, outcome.notices, outcome.names
        self.points = [dict(zip(names, point, strict=True)) for point in outcome.points]
        self._names = names
        positions = {name: i for i, name in enumerate(names)}
        for key, value in self.as_json().items():
            if value is not None and key in self._BOXES:
                value = Box(value, names, positions)
            elif key in self._LISTS_OF_BOXES:
                value = [Box(sides, names, positions) for sides in value]
            elif value is not None and key in ("objective", "f"):
                value = Interval(map(float, value))
            setattr(self, key, value)

    def as_json(self) -> dict[str, Any]:
        """What the command prints with `--json`."""
        fields: dict[str, Any] = json.loads(self._json)
        return fields

    @property
    def values(self) -> dict[str, float]:
        """The one proved point, by the variables' names. `result["x"]` and `result[x]` give one of its values."""
        if len(self.points) != 1:
            found = f"{len(self.points)} points, which `points` lists" if self.points else "no point"
            raise Error(f"this result is {self.status}, and has {found}")
        return self.points[0]

    def __getitem__(self, variable: object) -> float:
        return self.values[name_of(variable, self._names)]

    __iter__ = None

    def save(self, path: Path) -> None:
        """Writes the proof, for `exbox.verify` or `exbox-verify`. It replaces a file only once it is whole."""
        if self._proof is None:
            raise Error(f"this result is {self.status}, and has no proof to save")
        self._proof.save(path, self._inputs)

    def save_solution(self, path: Path) -> None:
        """Writes the first of `points` as a solution file, with a line `name value` for each variable."""
        if self._solution is None:
            raise Error(f"this result is {self.status}, and has no point")
        _native.write_file(path, self._solution, self._inputs)

    def __bool__(self) -> bool:
        return self.exit_status == 0

    def __repr__(self) -> str:
        return self._text

    def _repr_html_(self) -> str:
        verdict, _, rest = self._text.partition("\n")
        details = f'<pre style="white-space: pre-wrap">{html.escape(rest.lstrip(chr(10)))}</pre>' if rest else ""
        return f"<div><p><strong>{html.escape(verdict)}</strong></p>{details}</div>"


class _Conditions(Result):
    whole_problem: bool | None = None
    """False if what is proved holds only in a box, under a cutoff or within a tolerance."""
    box: Box | None = None
    exact_box: list[list[float | str]] | None = None
    outside_bounds: list[str] | None = None
    cutoff: float | str | None = None
    equality_tolerance: float | str | None = None
    feasibility_tolerance: float | str | None = None


class SolveResult(_Conditions):
    """Of `solve`. The status is infeasible, solved, optimal, unbounded, feasible or undecided."""

    __module__ = "exbox"

    proves: str
    """The conclusion as a sentence, with all its conditions."""
    solutions: list[Box]
    """A small box around each proved point."""
    undecided: list[Box]
    """The boxes about which nothing is proved."""
    inner: list[Box] | None = None
    """With `all=True`, the boxes that are feasible throughout."""
    objective: Interval | None = None
    """Holds the optimum."""
    exact: str | None = None
    """The optimum itself where the proof pins it down, in the form that `Fraction` reads."""
    ray: list[str] | None = None
    """If unbounded, a rate for each variable at which the objective improves without end."""
    constraints: list[str] | None = None
    """If infeasible, rows that are infeasible by themselves."""
    nodes: int
    arithmetic: str
    proof_bytes: int | None = None
    statistics: list[dict[str, Any]] | None = None
    """With `statistics=True`, the `name`, `kind`, `calls`, `work` and `gain` of each tool."""


class ExcludeResult(Result):
    """Of `exclude`. The status is excluded, feasible or undecided."""

    __module__ = "exbox"

    box: Box
    """The box that the answer is about: the one asked for, intersected with the bounds."""
    outside_bounds: list[str] | None = None
    """The variables whose bounds the box misses altogether."""
    point: Box | None = None
    """If feasible, a small box that holds a feasible point."""
    cutoff: float | str | None = None
    arithmetic: str | None = None
    paper_excludes: bool | None = None
    """With the paper's method, whether its `f` is proved negative. The fields below are that certificate."""
    f: Interval | None = None
    scale: str | None = None
    y: list[float | str] | None = None
    z: list[float | str] | None = None
    R: Any = None
    S: Any = None


class AuditResult(Result):
    """Of `audit`. The status is confirmed, refuted or undecided."""

    __module__ = "exbox"

    claim: str
    proves: str | None
    """What the proof shows, as a sentence."""
    objective: Interval | None
    """Holds the true optimum."""
    point: Box | None
    """A small box around the best point that is proved feasible."""
    rests_on_tolerance: bool
    """Whether the solver's point is within the tolerance, and yet no feasible point is as good or is near it."""
    local_optimum_within: float | None = None
    """A distance from the solver's point, in the maximum norm, within which a local optimum provably lies."""
    radius: float | None = None
    """For the claim "local", the distance that was allowed."""
    solution: dict[str, Any] | None
    """The solver's point, measured: `within_tolerance`, `objective`, `violations` and more."""
    nodes: int | None
    constraints: list[str] | None = None
    """If the problem is proved infeasible, rows that are infeasible by themselves."""


class VerifyResult(_Conditions):
    """Of `verify`. The status is valid or invalid. A valid proof that leaves boxes undecided is false all the same."""

    __module__ = "exbox"

    proves: str | None = None
    """The conclusion as a sentence, with all its conditions."""
    conclusion: str | None = None
    """The proof's own status. It is "repair" for the proof of a repair that is checked against its problem."""
    objective: Interval | None = None
    local_optimum: Box | None = None
    """A box that holds a local optimum, if that is the conclusion."""
    exact: str | None = None
    arithmetic: str | None = None
    constraints: list[str] | None = None
    """For the proof of a conflict, this and the next five are as in `ExplainResult`, and checked."""
    bounds: list[dict[str, str]] | None = None
    integers: list[str] | None = None
    objective_domain: bool | None = None
    kept: int | None = None
    minimal: bool | None = None
    line: int | None = None
    """If invalid, the line of the file that fails, and `step` the step in it."""
    step: int | None = None
    formal: str | None = None
    """With `formal=True`: confirmed, unsupported or rejected. The result is then true only if it is confirmed."""
    formal_proves: list[str] | None = None
    formal_rule: str | None = None
    formal_reason: str | None = None


class RegressResult(Result):
    """Of `regress`. The status is passed, failed, updated or undecided."""

    __module__ = "exbox"

    unchanged: int | None = None
    changes: list[dict[str, str | None]] | None = None
    """Each has the `case`, the `kind` of change, and the result `before` and `after`."""
