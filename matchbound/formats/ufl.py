"""OR-Library's warehouse location files, read as uncapacitated: capacities and demands are ignored."""

from __future__ import annotations

import re

from bnb.problems.facility import FacilityLocation
from matchbound.formats.text import TextFile


def read_ufl(file: TextFile) -> FacilityLocation:
    """`facilities customers`; `capacity opening_cost` for each facility; `demand` and costs for each customer."""
    file.text = re.sub(r"(?i)\bcapacity\b", "0", file.text)  # some copies leave the capacity to the reader
    facilities, customers = shape(file)
    first = 2 + 2 * facilities
    return FacilityLocation(file.numbers[3:first:2], file.numbers[first:].reshape(customers, facilities + 1)[:, 1:])


def shape(file: TextFile) -> tuple[int, int]:
    facilities, customers = file.count(0, "the number of facilities"), file.count(1, "the number of customers")
    end = 2 + 2 * facilities + customers * (facilities + 1)
    file.expect_end(end, f"an instance of {facilities} facilities and {customers} customers")
    return facilities, customers
