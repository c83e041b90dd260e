"""The models of other packages. None of those is imported unless a user hands over one of its models."""

import importlib
from typing import Any

from .adapter import Adapter

# By the package and the name of a model's class, or of a class that it derives from.
MODULES = {
    ("pyomo", "BlockData"): "pyomo",
    ("pyscipopt", "Model"): "scip",
    ("highspy", "_Highs"): "highs",
    ("gurobipy", "Model"): "gurobi",
}


def _module(model: object) -> str | None:
    classes = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__)
    return next((MODULES[key] for key in classes if key in MODULES), None)


def is_model(model: object) -> bool:
    return _module(model) is not None


def adapt(model: Any) -> Adapter:
    if (module := _module(model)) is None:
        raise TypeError(
            "expected a Problem, a path, constraints, or a model of Pyomo, PySCIPOpt, highspy or gurobipy, "
            f"and found {type(model).__name__}"
        )
    adapter: Adapter = importlib.import_module(f"{__name__}.{module}").Model(model)
    return adapter
