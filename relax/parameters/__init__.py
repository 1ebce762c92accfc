"""The solvers' tuned numbers, in one frozen object that is passed down from `solve`.

A number belongs here if it decides which method runs or how effort is shared. Any value in its range gives a right
answer, sooner or later. Limits that guard against overflow, against using up memory, or against inexact arithmetic are
constants beside the code that they guard.

Each field of `Parameters` is a `ParameterGroup`: a frozen dataclass in a file of its own, whose fields are an `int`,
a `float` or a tuple of either. `ranges.py` says which values they take.
"""

from __future__ import annotations

import difflib
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

from matchbound_model.arrays import InputError
from relax.parameters.ceilings import CeilingParameters
from relax.parameters.conflicts import ConflictParameters
from relax.parameters.covering import CoveringParameters
from relax.parameters.dive import DiveParameters
from relax.parameters.facilities import FacilityParameters
from relax.parameters.flow_lp import FlowLpParameters
from relax.parameters.flows import FlowParameters
from relax.parameters.large import LargeParameters
from relax.parameters.on_flow import OnFlowParameters
from relax.parameters.on_rows import OnRowsParameters
from relax.parameters.packing import PackingParameters
from relax.parameters.pairing import PairingParameters
from relax.parameters.portfolio import PortfolioParameters
from relax.parameters.ranges import checked
from relax.parameters.searches import SearchParameters
from relax.parameters.sharing import SharingParameters
from relax.parameters.stability import StabilityParameters
from relax.parameters.steiner import SteinerParameters
from relax.parameters.trees import TreeParameters


@dataclass(frozen=True)
class Parameters:
    """The tuned numbers, by group. Their names are for experiments, and may change between releases."""

    large: LargeParameters = LargeParameters()
    pairing: PairingParameters = PairingParameters()
    trees: TreeParameters = TreeParameters()
    flow_lp: FlowLpParameters = FlowLpParameters()
    facilities: FacilityParameters = FacilityParameters()
    steiner: SteinerParameters = SteinerParameters()
    flows: FlowParameters = FlowParameters()
    on_flow: OnFlowParameters = OnFlowParameters()
    sharing: SharingParameters = SharingParameters()
    ceilings: CeilingParameters = CeilingParameters()
    searches: SearchParameters = SearchParameters()
    on_rows: OnRowsParameters = OnRowsParameters()
    packing: PackingParameters = PackingParameters()
    conflicts: ConflictParameters = ConflictParameters()
    portfolio: PortfolioParameters = PortfolioParameters()
    covering: CoveringParameters = CoveringParameters()
    dive: DiveParameters = DiveParameters()
    stability: StabilityParameters = StabilityParameters()

    def __post_init__(self) -> None:
        for group in fields(self):
            if (given := getattr(self, group.name)) is not group.default:
                object.__setattr__(self, group.name, checked(group.name, given, type(group.default)))

    def by_name(self) -> dict[str, Any]:
        """Returns every value, under a name such as `pairing.first_width`."""
        groups = {group.name: getattr(self, group.name) for group in fields(self)}
        return {f"{name}.{at.name}": getattr(group, at.name) for name, group in groups.items() for at in fields(group)}

    def changed(self, values: Mapping[str, Any]) -> Parameters:
        """Returns a copy with these values, which are named as in `by_name`."""
        if not isinstance(values, Mapping):
            raise InputError(f"the changes are {values!r}: they must be a dict such as {{'pairing.first_width': 10}}")
        known = self.by_name()
        groups: dict[str, Any] = {}
        for name, value in values.items():
            if name not in known:
                guess = "".join(f" Did you mean {near!r}?" for near in difflib.get_close_matches(str(name), known, 1))
                raise InputError(f"there is no parameter {name!r}: Parameters().by_name() lists them.{guess}")
            group, number = name.split(".")
            groups[group] = replace(groups.get(group, getattr(self, group)), **{number: value})
        return replace(self, **groups)


DEFAULTS = Parameters()
