"""Pyomo's containers: indexed components, their slices, and blocks."""

from collections.abc import Iterable
from typing import Any

import pyomo.environ as pyo
from pyomo.core.base.component import Component, ComponentData
from pyomo.core.base.indexed_component_slice import IndexedComponent_slice

from .._origins import Origins

MEMBER_KINDS = (pyo.Constraint, pyo.SOSConstraint, pyo.Var)


class PyomoOrigins(Origins):
    def __init__(self, block: Any) -> None:
        super().__init__()
        self.model = block.model()

    def contents(self, thing: Any) -> Iterable[Any] | None:
        if isinstance(thing, IndexedComponent_slice):
            return list(thing)
        if not isinstance(thing, Component | ComponentData):
            return super().contents(thing)
        if thing.ctype not in (pyo.Block, *MEMBER_KINDS) or thing.model() is not self.model:
            return None
        if thing.is_indexed():
            return list(thing.values())
        if thing.ctype is pyo.Block:
            return list(thing.component_data_objects(MEMBER_KINDS))
        # The model has it and the problem does not, as with an inactive constraint or a variable that occurs nowhere.
        return []
