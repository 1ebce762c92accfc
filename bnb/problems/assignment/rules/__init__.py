"""The kinds of rule, one to a file. The registry drives reading, problem files, saving, rows and conflicts."""

from bnb.problems.assignment.rules.apart import Apart
from bnb.problems.assignment.rules.budgets import Budgets
from bnb.problems.assignment.rules.fixed import Fixed
from bnb.problems.assignment.rules.groups import Groups
from bnb.problems.assignment.rules.protocol import Rules
from bnb.problems.assignment.rules.quotas import Quotas
from bnb.problems.assignment.rules.together import Together

KINDS: tuple[type[Rules], ...] = (Budgets, Groups, Quotas, Together, Apart, Fixed)
"""A conflict tries to do without the last ones first."""
