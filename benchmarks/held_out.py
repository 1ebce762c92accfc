"""Ten more shapes of allocation, on which nothing has been tuned. Once one has been, it belongs in shapes.py."""

import numpy as np
from shapes import distances, ranks, some

import matchbound as mb


def _pairs(rng, items, count):
    return np.unique(np.sort([rng.choice(items, 2, replace=False) for _ in range(count)]), axis=0)


def theatres(rng, operations=55, sessions=12):
    """The most urgent operations go first, and a surgeon has at most two in a session."""
    minutes, urgency, surgeon = (rng.integers(low, high, operations) for low, high in ((45, 240), (1, 6), (0, 7)))
    quotas = [mb.PerBin(items=some(surgeon == one), at_most=2) for one in range(7)]
    delay = np.outer(urgency, np.arange(sessions) // 3)
    return mb.Assignment(delay, size=minutes, capacity=480, unassigned_cost=urgency * 8, quotas=quotas)


def lab_groups(rng, students=96, groups=16):
    """Groups of six at a time that suits, each with a programmer and with like totals of marks."""
    mark = rng.integers(50, 100, students)
    mean = mark.sum() / groups
    quotas = [
        mb.PerBin(items=some(rng.random(students) < 0.3), at_least=1),
        mb.PerBin(weight=mark, at_least=int(0.96 * mean), at_most=int(1.04 * mean)),
    ]
    return mb.Assignment(rng.integers(0, 4, (students, 4)).repeat(groups // 4, axis=1), capacity=6, quotas=quotas)


def containers(rng, crates=50, boxes=18):
    """As few containers as can be, by weight, and no food beside chemicals."""
    kind = rng.integers(0, 5, crates)
    apart = [[a, b] for a in some(kind == 0) for b in some(kind == 1)]
    weight = rng.integers(12, 48, crates)
    return mb.Assignment(np.zeros((crates, boxes), int), size=weight, capacity=110, apart=apart, opening_cost=1)


def referees(rng, matches=120, officials=24):
    """Two officials for each match, one of them senior. Nobody has two on a day, and travel is what costs."""
    day = np.arange(matches) // 10
    quotas = [mb.PerBin(items=some(day == one), at_most=1) for one in range(matches // 10)]
    quotas.append(mb.PerItem(bins=list(range(officials // 2 + 1)), at_least=1))
    travel = (100 * distances(rng, matches, officials)).astype(int)
    return mb.Assignment(travel, min_bins=2, capacity=11, min_load=9, quotas=quotas)


def catchments(rng, streets=150, schools=7):
    """Whole streets go to one school, and every school gets its share of the poorer pupils."""
    pupils = rng.integers(5, 60, streets)
    poorer = rng.binomial(pupils, rng.beta(1.5, 3, streets))
    mix = mb.PerBin(
        weight=poorer, at_least=int(0.8 * poorer.sum() / schools), at_most=int(1.2 * poorer.sum() / schools)
    )
    walk = (20 * distances(rng, streets, schools) * pupils[:, None]).astype(int)
    return mb.Assignment(walk, size=pupils, capacity=int(1.08 * pupils.sum() / schools), quotas=[mix])


def offices(rng, staff=40, rooms=10):
    """People who work together would like to share a room, and a few must not."""
    pairs = rng.permutation(_pairs(rng, staff, 60)).tolist()
    companions = [(a, b, int(rng.integers(1, 4))) for a, b in pairs[6:]]
    liking = rng.integers(0, 3, (staff, rooms))
    return mb.Assignment(
        liking, maximize=True, capacity=rng.integers(4, 7, rooms), companions=companions, apart=pairs[:6]
    )


def marking(rng, scripts=45, markers=8):
    """The longest day of marking is as short as can be, and some markers cannot take some bundles."""
    hours = rng.integers(20, 200, scripts)
    allowed = np.ma.masked_where(rng.random((scripts, markers)) < 0.35, np.zeros((scripts, markers), int))
    allowed[np.arange(scripts), rng.integers(0, markers, scripts)] = 0
    return mb.Assignment(allowed, size=hours, capacity=None, goals=["peak-load"])


def excursions(rng, parties=140, trips=18):
    """Families rank the trips. A trip runs only if it is half full, and there are guides for twelve."""
    people = rng.integers(1, 6, parties)
    cost = ranks(rng, parties, trips, 5) * people[:, None]
    return mb.Assignment(cost, size=people, capacity=40, min_load=20, max_open=12, unassigned_cost=10 * people)


def grants(rng, proposals=70, funds=6):
    """Each fund has its money and its own view of the proposals, and gives each field at most two grants."""
    asked, field = rng.integers(20, 150, proposals), rng.integers(0, 6, proposals)
    merit = (asked[:, None] * rng.uniform(0.6, 1.4, (proposals, 1)) + rng.integers(0, 25, (proposals, funds))).astype(
        int
    )
    quotas = [mb.PerBin(items=some(field == one), at_most=2) for one in range(6)]
    return mb.Assignment(
        merit, maximize=True, size=asked, capacity=rng.integers(300, 700, funds), unassigned_cost=0, quotas=quotas
    )


def rotations(rng, doctors=90, posts=36):
    """Three posts for each doctor, one in each term and in different fields. The worst-off doctor comes first."""
    term, field = np.arange(posts) % 3, np.arange(posts) // 6
    quotas = [mb.PerItem(bins=some(term == one), at_most=1) for one in range(3)]
    quotas += [mb.PerItem(bins=some(field == one), at_most=1) for one in range(6)]
    return mb.Assignment(
        ranks(rng, doctors, posts, posts), min_bins=3, capacity=8, quotas=quotas, goals=["worst-item", "cost"]
    )


SHAPES = theatres, lab_groups, containers, referees, catchments, offices, marking, excursions, grants, rotations
