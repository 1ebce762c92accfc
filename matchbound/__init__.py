"""An exact solver for matching with side constraints. The names here are its public interface."""

from bnb import StoppedBy
from bnb.problems.arrays import InputError
from bnb.problems.assignment import Assignment
from matchbound import generate
from matchbound.checks.errors import VerificationError
from matchbound.comparison import Comparison, compare
from matchbound.formats import read
from matchbound.result import Result, Status
from matchbound.solving import solve
from matchbound.verification import verify

__all__ = [
    "Assignment",
    "Comparison",
    "InputError",
    "Result",
    "Status",
    "StoppedBy",
    "VerificationError",
    "compare",
    "generate",
    "read",
    "solve",
    "verify",
]
