"""The kinds of rule, one to a file. The registry drives reading, problem files, saving, rows and conflicts."""

from matchbound_model.assignment.rules.apart import Apart
from matchbound_model.assignment.rules.budgets import Budgets
from matchbound_model.assignment.rules.fixed import Fixed
from matchbound_model.assignment.rules.groups import Groups
from matchbound_model.assignment.rules.needs import Needs
from matchbound_model.assignment.rules.priority import Priority
from matchbound_model.assignment.rules.protocol import Rules
from matchbound_model.assignment.rules.quotas import Quotas
from matchbound_model.assignment.rules.together import Together

KINDS: tuple[type[Rules], ...] = (Priority, Budgets, Groups, Quotas, Needs, Together, Apart, Fixed)
"""A conflict tries to do without the last ones first."""
