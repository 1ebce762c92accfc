"""What a result proves, in plain words. Nothing here claims more than the status does."""

from __future__ import annotations

from typing import Any

from bnb import StoppedBy
from matchbound.kinds import Problem, is_partial
from matchbound.result import Result, Status
from matchbound.tables.account import counted
from matchbound_model.assignment import Assignment, AssignmentData
from matchbound_model.assignment.goals import Goal
from matchbound_model.assignment.rules.priority import Priority

_STOPS = {
    StoppedBy.TIME: "at its time limit",
    StoppedBy.NODES: "at its limit on nodes",
    StoppedBy.MEMORY: "at its limit on memory",
    StoppedBy.GAP: "once it was close enough",
    StoppedBy.INTERRUPT: "by hand",
}


def claims_of(problem: Problem, result: Result[Any]) -> tuple[str, list[str]]:
    """A headline, and the sentences below it."""
    noun = "allocation" if isinstance(problem, Assignment) else "solution"
    stop = f"The search was stopped {_STOPS.get(result.stopped_by, 'early')}"
    if result.status is Status.INFEASIBLE:
        proof = "This is proved, so no amount of trying by hand will find one: a limit, a rule or a wish must change."
        return f"No {noun} can keep all the rules", [proof]
    if result.status is Status.UNBOUNDED:
        return f"There is no best {noun}", [f"It is proved that any {noun} can be improved without end."]
    if result.solution is None:
        return f"No {noun} was found", [f"{stop}. Nothing is proved: one may well exist."]
    aims = (
        _aims(problem.data, result)
        if isinstance(problem, Assignment)
        else ["as many pairs as can be made"] * is_partial(problem)
        + [f"the best objective ({number(result.objective)})"]
    )
    data = problem.data if isinstance(problem, Assignment) else None
    binding = "" if data is None or data.soft is None else " that must hold"
    kept = [f"Every limit and rule{binding} is kept, and the {noun} was checked against them after it was found."]
    kept += [] if data is None else _policies(data, result)
    them = f"the rules{binding}" if kept[1:] else "them"
    drawn = [draw] if (draw := draw_of(result)) else []
    if result.status is Status.OPTIMAL:
        proofs = [f"It is proved that, of all {noun}s that keep {them}, this one has {aims[0]}."]
        proofs += [f"Of those that do equally well on that, it has {aim}." for aim in aims[1:]]
        return f"This is a best possible {noun}", [
            *kept,
            *proofs,
            f"Other {noun}s may be just as good, but none is better.",
            *drawn,
        ]
    bound = f"Its objective is {number(result.objective)}, and none can do better than {number(result.bound)}."
    found = [*kept, f"{stop}, so a better one may exist."] + [bound] * (result.bound is not None)
    return f"This {noun} is valid, but is not proved to be the best", found + drawn


def draw_of(result: Result[Any]) -> str | None:
    """Returns a sentence on the lottery, if there was one."""
    lottery = result.stats.chosen.get("lottery")
    return None if lottery is None else f"Where several were equally good, lottery number {lottery} decided."


def _policies(data: AssignmentData, result: Result[Any]) -> list[str]:
    """Returns what stability and the soft rules come to. It names no rule and no item, as it is handed round."""
    item, bin_, said = data.item_labels.noun, data.bin_labels.noun, []
    if data.rules_of(Priority) is not None:
        said.append(f"It is stable: no {item} is kept out of any {bin_} by one that has a later priority.")
    if data.soft is not None:
        count = len(result.broken)
        broken = f"{counted(count, 'soft limit')} {'is' if count == 1 else 'are'} broken."
        said.append(broken if count else "No soft limit is broken.")
    return said


def number(value: Any) -> str:
    return f"{value:,.12g}" if isinstance(value, float) else f"{value:,}" if isinstance(value, int) else str(value)


def _aims(data: AssignmentData, result: Result[Any]) -> list[str]:
    item, bin_ = data.item_labels.noun, data.bin_labels.noun
    total = "the greatest total value" if data.maximize else "the least total cost"
    total += ", counting the penalties" * (data.soft is not None and Goal.BREACHES not in data.goals)
    aims = {
        "breaches": "the least total penalty for soft limits",
        "cost": total,
        "tiebreak": "the best tiebreak",
        "worst-item": f"the best outcome for the {item} that fares worst",
        "generous": "the fewest placements at the worst level, then the fewest at the next worst, and so on",
        "rank-maximal": "the most placements at the best level, then the most at the next best, and so on",
        "peak-load": f"the smallest load in the fullest {bin_}",
        "even-loads": "the most even loads, by the sum of their squares",
        "changes": "the fewest changes to the earlier allocation",
    }
    values = ((goal.value, result.goals.get(goal.value)) for goal in data.goals)
    stated = [aims[goal] + ("" if isinstance(value, dict | None) else f" ({number(value)})") for goal, value in values]
    return ["as many places filled as can be"] * data.partial + stated
