"""Seeded small assignments with any mix of arguments, and their optima by enumeration in exact arithmetic.

A case is the constructor's arguments, with each rule as a plain dict. Nothing here uses matchbound but to state it.
"""

import random
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import combinations, product
from operator import getitem

import matchbound as mb

RECORDS = {"groups": "Group", "budgets": "Budget", "quotas": "PerBin"}


@lru_cache(maxsize=None, typed=True)
def exact(value):
    return value if isinstance(value, int) else Fraction(repr(value))


def within(total, least, most):
    return (least is None or exact(least) <= total) and (most is None or total <= exact(most))


class Allocation:
    """A solution is a tuple with each item's bins."""

    def __init__(self, **arguments):
        self.arguments, self.get = arguments, arguments.get
        self.cost = arguments["cost"]
        self.items, self.bins = range(len(self.cost)), range(len(self.cost[0]))
        self.sign = -1 if self.get("maximize") else 1

    def __repr__(self):
        return f"Allocation(**{self.arguments})"

    def each(self, name, at, default=None):
        return _at(self.get(name, default), at)

    def stated(self):
        """The arguments with the rules as matchbound's records."""
        arguments = dict(self.arguments)
        for name in RECORDS.keys() & arguments.keys():
            rules = [dict(rule) for rule in arguments[name]]
            arguments[name] = [getattr(mb, rule.pop("kind", RECORDS[name]))(**rule) for rule in rules]
        return arguments

    @cached_property
    def problem(self):
        return mb.Assignment(**self.stated())

    def choices(self, i):
        """The sets of bins that item i may take."""
        least = self.each("min_bins", i, 1)
        most = self.each("max_bins", i) if "max_bins" in self.arguments else least
        may_miss = self.get("partial") or self.each("unassigned_cost", i) is not None
        allowed = [j for j in self.bins if self.cost[i][j] is not None]
        return [own for count in range(0 if may_miss else least, most + 1) for own in combinations(allowed, count)]

    @cached_property
    def _usage(self):
        table = self.get("usage") or [[self.each("size", i, 1)] * len(self.bins) for i in self.items]
        return [list(map(exact, row)) for row in table]

    @cached_property
    def _load_limits(self):
        return [(self.each("min_load", j), self.each("capacity", j, 1)) for j in self.bins]

    def loads(self, solution):
        loads = [0] * len(self.bins)
        for usage, own in zip(self._usage, solution, strict=True):
            for j in own:
                loads[j] += usage[j]
        return loads

    def open_bins(self, solution):
        if "opening_cost" not in self.arguments and "max_open" not in self.arguments:
            return set(self.bins)
        fixed = {j for j in self.bins if self.each("opening_cost", j, 0) is None}
        return fixed | {j for _, j in pairs_of(solution)}

    def broken(self, solution):
        """Yields the constraints that a solution breaks, each as (argument, position)."""
        loads, is_open = self.loads(solution), self.open_bins(solution)
        for j, (least, most) in enumerate(self._load_limits):
            if not within(loads[j], None, most):
                yield "capacity", j
            if j in is_open and not within(loads[j], least, None):
                yield "min_load", j
        pairs = pairs_of(solution)
        if not within(len(is_open), None, self.get("max_open")):
            yield "max_open", 0
        for k, (i, j) in enumerate(self.get("fixed", ())):
            if j not in solution[i]:
                yield "fixed", k
        for k, members in enumerate(self.get("together", ())):
            if len({solution[i] for i in members}) > 1:
                yield "together", k
        for k, members in enumerate(self.get("apart", ())):
            if any(set(solution[a]) & set(solution[b]) for a, b in combinations(members, 2)):
                yield "apart", k
        for k, (i, friends) in enumerate(self.get("needs", ())):
            if not set(solution[i]) <= {j for friend in friends for j in solution[friend]}:
                yield "needs", k
        for name, k, _, _ in self.misses(pairs, loads, is_open):
            if "penalty" not in self.arguments[name][k]:
                yield name, k
        if "priority" in self.arguments and any(self.blocking_pairs(solution)):
            yield "priority", 0

    def misses(self, pairs, loads, is_open):
        """Yields each sum that is outside its limits, as (argument, position, the bin or item or None, how far)."""

        def sums():
            for k, group in enumerate(self.get("groups", ())):
                yield "groups", k, None, sum(loads[j] for j in group["bins"])
            for k, budget in enumerate(self.get("budgets", ())):
                yield "budgets", k, None, budget_total(budget, pairs)
            for k, quota in enumerate(self.get("quotas", ())):
                for owner, total in quota_totals(quota, pairs, self.items, self.bins).items():
                    if quota.get("kind", "PerBin") != "PerBin" or owner in is_open:
                        yield "quotas", k, owner, total

        for name, k, owner, total in sums():
            least, most = (_at(self.arguments[name][k].get(side), owner) for side in ("at_least", "at_most"))
            if not within(total, least, most):
                yield name, k, owner, total - exact(most) if within(total, least, None) else exact(least) - total

    def breaches(self, solution):
        """Each soft limit that a solution misses, as in `misses`, and then what that costs."""
        return [
            (name, k, owner, by, by * exact(self.arguments[name][k]["penalty"]))
            for name, k, owner, by in self.misses(pairs_of(solution), self.loads(solution), self.open_bins(solution))
            if "penalty" in self.arguments[name][k]
        ]

    @cached_property
    def has_penalties(self):
        return any("penalty" in rule for name in RECORDS for rule in self.get(name, ()))

    def blocking_pairs(self, solution):
        """Yields each item with a bin that it would rather have, and that no full limit keeps it out of."""
        limits = [([j], self.each("capacity", j, 1)) for j in self.bins]
        limits += [(one["bins"], one.get("at_most")) for one in self.get("groups", ()) if "penalty" not in one]
        priority, pairs = self.arguments["priority"], pairs_of(solution)
        for i, j in product(self.items, self.bins):
            if self.cost[i][j] is None or any(
                self.sign * (self.cost[i][k] - self.cost[i][j]) <= 0 for k in solution[i]
            ):
                continue
            ahead = [k for other, k in pairs if other != i and _at(priority[other], k) <= _at(priority[i], j)]
            if not any(
                j in bins and not within(1 + sum(k in bins for k in ahead), None, most) for bins, most in limits
            ):
                yield i, j

    def candidates(self):
        return product(*map(self.choices, self.items))

    def solutions(self):
        return (solution for solution in self.candidates() if next(self.broken(solution), None) is None)

    @cached_property
    def _by_choice(self):
        """For each item and each of its choices: the places that it misses, and what it pays, to be minimised."""

        def worth(i, own):
            missing = max(0, self.each("min_bins", i, 1) - len(own))
            paid = sum(exact(self.cost[i][j]) for j in own) + missing * exact(self.each("unassigned_cost", i) or 0)
            return missing, self.sign * paid

        return [{own: worth(i, own) for own in self.choices(i)} for i in self.items]

    @cached_property
    def _steps(self):
        """The distinct costs, the best first."""
        return sorted({cost for row in self.cost for cost in row if cost is not None}, reverse=self.sign < 0)

    def levels(self, solution):
        """What is minimised, most important first."""
        pairs, sign, is_open, steps = pairs_of(solution), self.sign, self.open_bins(solution), self._steps
        missing, own = zip(*map(getitem, self._by_choice, solution), strict=True)
        extra = sum(exact(self.each("opening_cost", j) or 0) for j in is_open)
        extra += sum(
            exact(amount) * len({*solution[a]} & {*solution[b]}) for a, b, amount in self.get("companions", ())
        )
        taken = [self.cost[i][j] for i, j in pairs]
        fines = sum(breach[-1] for breach in self.breaches(solution)) if self.has_penalties else 0
        worth = {
            "cost": lambda: sum(own) + sign * extra + fines * ("breaches" not in goals),
            "breaches": lambda: fines,
            "tiebreak": lambda: sign * sum(exact(self.get("tiebreak")[i][j]) for i, j in pairs),
            "worst-item": lambda: max(own),
            "generous": lambda: [taken.count(step) for step in steps[:0:-1]],
            "rank-maximal": lambda: [-taken.count(step) for step in steps],
            "changes": lambda: len(set(self.get("previous")) - set(pairs)),
            "peak-load": lambda: max(self.loads(solution)),
            "even-loads": lambda: sum(load**2 for load in self.loads(solution)),
        }
        goals = self.get("goals") or ["cost", "tiebreak"][: 1 + ("tiebreak" in self.arguments)]
        unnamed = ["breaches"] * (self.has_penalties and not {"cost", "breaches"} & set(goals))
        unnamed += ["changes"] * ("previous" in self.arguments and "changes" not in goals)
        if unnamed:
            goals = [*goals, *["tiebreak"] * ("tiebreak" in self.arguments and "tiebreak" not in goals), *unnamed]
        return [sum(missing) * bool(self.get("partial")), *(worth[goal]() for goal in goals)]

    @cached_property
    def optimum(self):
        return min(map(self.levels, self.solutions()), default=None)

    def read(self, solution):
        """A solution of matchbound's."""
        return tuple(tuple(j for item, j in solution.pairs.tolist() if item == i) for i in self.items)

    def assert_solved_by(self, result):
        mb.verify(self.problem, result)
        assert result.status == ("infeasible" if self.optimum is None else "optimal"), self
        if result.solution is not None:
            solution = self.read(result.solution)
            assert all(solution[i] in self.choices(i) for i in self.items), self
            assert (list(self.broken(solution)), self.levels(solution)) == ([], self.optimum), self
        return result

    def assert_solves(self, **options):
        return self.assert_solved_by(mb.solve(self.problem, **options))


def pairs_of(solution):
    return [(i, j) for i, own in enumerate(solution) for j in own]


def budget_total(budget, pairs):
    if "pairs" not in budget:
        return sum(exact(budget["amount"][i][j]) for i, j in pairs)
    return sum(exact(_at(budget["amount"], at)) for at, pair in enumerate(budget["pairs"]) if pair in pairs)


def quota_totals(quota, pairs, items, bins):
    """By the bin, or the item, that the quota speaks of."""
    per_bin, weight = quota.get("kind", "PerBin") == "PerBin", quota["weight"]
    items, bins = (every if quota[name] is None else quota[name] for name, every in (("items", items), ("bins", bins)))
    totals = dict.fromkeys(bins if per_bin else items, 0)
    for i, j in pairs:
        if i in items and j in bins:
            is_table = isinstance(weight, list) and isinstance(weight[0], list)
            totals[j if per_bin else i] += exact(weight[i][j] if is_table else _at(weight, i if per_bin else j))
    return totals


def _at(value, at):
    return value[at] if isinstance(value, list) else value


class Draw:
    """Rules are drawn around a hidden solution, so that they bind and most cases still have one."""

    def __init__(self, seed, shapes=((2, 4), (3, 3), (4, 3), (5, 2), (5, 3), (6, 2), (4, 4))):
        self.rng = rng = random.Random(f"allocation {seed}")
        self.items, self.bins = rng.choice(shapes)
        self.is_harsh = rng.random() < 0.2
        self.pool = rng.choice([range(3), range(-9, 10), range(20), [0.1, 0.2, 0.3, 1.5]])
        cost = [[None if rng.random() < 0.1 else one for one in row] for row in self.table(self.pool)]
        self.arguments = {"cost": cost, "maximize": rng.random() < 0.3}
        if (draw := rng.random()) < 0.35:
            self.arguments["size"] = [rng.choice([0, 1, 2, 2, 3, 5]) for _ in cost]
        elif draw < 0.45:
            self.arguments["usage"] = self.table([0, 1, 2, 3.5])
        if (draw := rng.random()) < 0.15:
            self.arguments["partial"] = True
        elif draw < 0.3:
            self.arguments["unassigned_cost"] = [rng.choice([None, *self.pool]) for _ in cost]
        if rng.random() < 0.2:
            self.arguments["tiebreak"] = self.table(range(-3, 4))

    def with_several_bins(self):
        rng = self.rng
        self.items = min(self.items, 4 if self.bins < 4 else 3)
        self.arguments = {
            name: value[: self.items] if isinstance(value, list) else value for name, value in self.arguments.items()
        }
        least = self.arguments["min_bins"] = rng.choice(
            [2, 1, [rng.choice([0, 1, 2, 2, 3]) for _ in range(self.items)]]
        )
        if least == 1 or rng.random() < 0.4:
            self.arguments["max_bins"] = [_at(least, i) + rng.choice([0, 1, 1, 2]) for i in range(self.items)]
        return self

    def with_closing(self):
        if (draw := self.rng.random()) < 0.8:
            self.arguments["opening_cost"] = [self.rng.choice([None, 0, *self.pool]) for _ in range(self.bins)]
        if draw > 0.5:
            self.arguments["max_open"] = self.rng.randint(self.bins // 2, self.bins)
        return self

    def with_companions(self):
        amounts = [*self.pool, *(-amount for amount in self.pool)]
        self.arguments["companions"] = [
            (*self.rng.sample(range(self.items), 2), self.rng.choice(amounts)) for _ in range(self.rng.randint(1, 5))
        ]
        return self

    def with_goals(self):
        goals = ["cost", "worst-item", "generous", "rank-maximal", "peak-load", "even-loads"]
        goals += ["tiebreak"] * ("tiebreak" in self.arguments)
        self.arguments["goals"] = self.rng.sample(goals, self.rng.randint(1, 3))
        return self

    def with_one_seat_each(self):
        """What `priority` takes."""
        for name in "size", "usage":
            self.arguments.pop(name, None)
        return self

    def case(self, kinds):
        if "priority" in kinds:
            self.with_one_seat_each()
        plain = Allocation(**self.arguments)
        self.hidden = [self.rng.choice(plain.choices(i) or [()]) for i in plain.items]
        self.loads = plain.loads(self.hidden)
        limits = [self.around(load, floor=0) for load in self.loads]
        self.arguments["capacity"] = [limit["at_most"] for limit in limits]
        self.arguments["min_load"] = [limit["at_least"] or 0 for limit in limits]
        if "opening_cost" in self.arguments or "max_open" in self.arguments:
            self.arguments["min_load"] = [
                min(least or self.rng.choice([0, 0, 1, 2]), 2 if most is None else most) if not load else least
                for least, most, load in zip(
                    self.arguments["min_load"], self.arguments["capacity"], self.loads, strict=True
                )
            ]
        listed = (kind for kind in kinds if kind != "priority")
        rules = {kind: [getattr(self, kind)() for _ in range(self.rng.randint(1, 2))] for kind in listed}
        rules |= {"priority": self.priority()} if "priority" in kinds else {}
        return Allocation(**self.arguments, **rules)

    def table(self, pool):
        return [[self.rng.choice(pool) for _ in range(self.bins)] for _ in range(self.items)]

    def some(self, count, least=1):
        return sorted(self.rng.sample(range(count), self.rng.randint(least, count)))

    def around(self, total, floor=None):
        """Limits that nearly always admit `total`."""
        total += self.rng.random() < (0.3 if self.is_harsh else 0.03)
        least, most = (total + sign * self.rng.choice([0, 0, 1, 2]) for sign in (-1, 1))
        least = least if floor is None else max(least, floor)
        least, most = (int(end) if end == int(end) else float(end) for end in (least, most))
        least, most = self.rng.choice([(least, most), (least, None), (None, most), (None, most)])
        return {"at_least": least, "at_most": most}

    def groups(self):
        bins = self.some(self.bins)
        return {"bins": bins, **self.around(sum(self.loads[j] for j in bins), floor=0)}

    def budgets(self):
        amount = self.table(self.rng.choice([range(6), range(-3, 4), [0.1, 0.2]]))
        return {"amount": amount, **self.around(sum(exact(amount[i][j]) for i, j in pairs_of(self.hidden)))}

    def quotas(self):
        rng, per_bin = self.rng, self.rng.random() < 0.6
        owners, members = (self.bins, self.items) if per_bin else (self.items, self.bins)
        pool = rng.choice([range(5), range(-2, 3), [0.1, 0.2]])
        weight = rng.choice([1, 1, 1, [rng.choice(pool) for _ in range(members)], self.table(pool)])
        quota = {
            "kind": "PerBin" if per_bin else "PerItem",
            "weight": weight,
            "items": rng.choice([None, self.some(self.items, 0), self.some(self.items)]),
        }
        quota["bins"] = rng.choice([None, self.some(self.bins)])
        totals = quota_totals(quota, pairs_of(self.hidden), range(self.items), range(self.bins))
        if rng.random() < 0.4:
            least, most = (self.around(end(totals.values(), default=0)) for end in (min, max))
            is_crossed = None not in (ends := (least["at_least"], most["at_most"])) and ends[0] > ends[1]
            return quota | {"at_least": None if is_crossed else ends[0], "at_most": ends[1]}
        limits = [self.around(totals.get(owner, 0)) for owner in range(owners)]
        return quota | {side: [limit[side] for limit in limits] for side in ("at_least", "at_most")}

    def fixed(self):
        allowed = [
            (i, j) for i, row in enumerate(self.arguments["cost"]) for j, cost in enumerate(row) if cost is not None
        ]
        hidden = pairs_of(self.hidden) if self.rng.random() < 0.7 else []
        return self.rng.choice(hidden or allowed or [(0, 0)])

    def needs(self):
        item = self.rng.randrange(self.items)
        others = [other for other in range(self.items) if other != item]
        return item, self.rng.sample(others, self.rng.randint(self.rng.random() < 0.95, min(len(others), 3)))

    def priority(self):
        pool = self.rng.choice([range(2), range(4), range(1000), [-1.5, -0.25, 0.0, 0.1]])
        return self.rng.choice([self.table(pool), [self.rng.choice(pool) for _ in range(self.items)]])

    def apart(self):
        return self._items_where(lambda a, b: not set(a) & set(b))

    def together(self):
        return self._items_where(lambda a, b: a == b)

    def _items_where(self, fits):
        tries = [self.rng.sample(range(self.items), min(self.items, self.rng.choice([2, 2, 3]))) for _ in range(4)]
        fitting = (one for one in tries if all(fits(self.hidden[a], self.hidden[b]) for a, b in combinations(one, 2)))
        return next(fitting, tries[0])


def mixed_case(seed):
    """Any mix of rules, several bins, bins that close, companions and goals."""
    draw = Draw(seed)
    chance = draw.rng.random
    for widen in draw.with_several_bins, draw.with_closing, draw.with_companions:
        if chance() < 0.4:
            widen()
    if chance() < 0.6:
        draw.with_goals()
    return draw.case([kind for kind in ("groups", "budgets", "quotas", "apart", "together") if chance() < 0.25])


def flow_case(seed):
    """Items of one size with rules that are often nested, and any goals."""
    draw = Draw(seed)
    draw.arguments.pop("usage", None)
    draw.arguments["size"] = draw.rng.choice([1, 1, 2, 0.5])
    for widen in draw.with_several_bins, draw.with_goals:
        if draw.rng.random() < 0.6:
            widen()
    case = draw.case([kind for kind in ("groups", "quotas", "apart") if draw.rng.random() < 0.35])
    for quota in case.get("quotas", ()):
        quota["weight"] = 1
    return case


def softened(case, seed):
    """The case with penalties on most of its limits, which are moved so that they often cannot be kept."""
    rng, arguments = random.Random(f"soft {seed}"), dict(case.arguments)
    shifts, penalties = rng.choice([[0, 1, 2], [0, 1, 7, 20], [0, 0.5, 1.25]]), rng.choice([[0, 1, 3, 10], [0.1, 2.5]])

    def soft(name, rule):
        shift = rng.choice(shifts) * rng.choice([-1, 1])

        def moved(end):
            if isinstance(end, list) or end is None:
                return end and list(map(moved, end))
            return max(round(end + shift, 6), 0 if name == "groups" else -99)

        return rule | {side: moved(rule[side]) for side in ("at_least", "at_most")} | {"penalty": rng.choice(penalties)}

    for name in [name for name in RECORDS if name in arguments]:
        arguments[name] = [soft(name, rule) if rng.random() < 0.8 else rule for rule in arguments[name]]
    if rng.random() < 0.4:
        goals = list(arguments.get("goals", ["cost"]))
        goals.insert(rng.randint(0, len(goals)), "breaches")
        arguments["goals"] = goals
    return Allocation(**arguments)


def soft_case(seed):
    """Any mix of arguments, with some soft rules, friends, and budgets on a few pairs."""
    draw = Draw(f"soft {seed}")
    rng = draw.rng
    for widen in draw.with_several_bins, draw.with_closing, draw.with_companions, draw.with_goals:
        if rng.random() < 0.3:
            widen()
    kinds = rng.sample(sorted(RECORDS), rng.randint(1, 3))
    case = draw.case(kinds + [kind for kind in ("needs", "apart", "together") if rng.random() < 0.25])
    for budget in case.get("budgets", ()):
        if rng.random() < 0.5:
            pairs = rng.sample(list(product(case.items, case.bins)), rng.randint(0, 4))
            budget |= {"pairs": pairs, "amount": rng.choice([1, 0.5, [rng.randint(-2, 4) for _ in pairs]])}
            budget |= draw.around(budget_total(budget, pairs_of(draw.hidden)))
    return softened(case, seed)


def stable_case(seed):
    """Priorities with ties, incomplete lists and groups, and now and then other rules or goals."""
    draw = Draw(f"stable {seed}", ((3, 3), (4, 3), (5, 2), (5, 3), (6, 2), (4, 4), (3, 5))).with_one_seat_each()
    rng, arguments = draw.rng, draw.arguments
    if rng.random() < 0.4:
        arguments["cost"] = [[cost and rng.randint(1, 999) for cost in row] for row in arguments["cost"]]
    if rng.random() < 0.7 and "unassigned_cost" not in arguments:
        arguments["partial"] = True
    for widen in draw.with_companions, draw.with_goals:
        if rng.random() < 0.15:
            widen()
    others = [kind for kind in ("quotas", "budgets", "apart", "needs", "fixed") if rng.random() < 0.08]
    arguments = draw.case(["priority", *others]).arguments
    arguments["capacity"] = [rng.choice([0, 1, 1, 1, 2, 2, 2.5, None]) for _ in range(draw.bins)]
    arguments["min_load"] = [int(rng.random() < 0.05 and most != 0) for most in arguments["capacity"]]
    groups = ({"bins": draw.some(draw.bins), "at_least": 0, "at_most": rng.choice([0, 1, 2, 2, 3])} for _ in range(3))
    arguments["groups"] = list(groups)[: rng.choice([0, 0, 1, 1, 2, 3])]
    return softened(Allocation(**arguments), seed) if rng.random() < 0.15 else Allocation(**arguments)
