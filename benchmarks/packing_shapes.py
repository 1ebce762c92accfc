"""Generated set packings and partitionings. Each function returns the arguments of `SetPacking`."""

import numpy as np

BLOOD_SHARES = 0.48, 0.34, 0.14, 0.04  # O, A, B and AB: as numbers, their bits are the antigens


def cycles_of(gives, weight):
    """The exchanges among two or three pairs, each worth the sum of its transplants."""
    cycles = [tuple(pair) for pair in np.argwhere(np.triu(gives & gives.T, 1)).tolist()]
    for a, b in np.argwhere(np.triu(gives, 1)).tolist():
        cycles += [(a, b, c) for c in np.flatnonzero(gives[b] & gives[:, a]).tolist() if c > a and c != b]
    return {"sets": cycles, "value": [int(weight[cycle, np.roll(cycle, -1)].sum()) for cycle in cycles]}


def thinned(rng, chance, cycles):
    """Arcs with these relative chances, so that there are about so many cycles."""
    np.fill_diagonal(chance, 0)
    scale = (3 * cycles / np.trace(chance @ chance @ chance)) ** (1 / 3)
    return rng.random(chance.shape) < scale * chance


def kidney_even(rng, pairs, cycles, dearest=1):
    """Any donor suits any patient with the same chance. A transplant is worth from 1 to `dearest`."""
    return cycles_of(thinned(rng, np.ones((pairs, pairs)), cycles), rng.integers(1, dearest + 1, (pairs, pairs)))


def kidney_typed(rng, pairs, cycles, dearest=1):
    """Blood types and sensitised patients decide who suits whom. A pair joins only if its own donor does not suit."""
    donor, patient = rng.choice(4, (2, 10 * pairs), p=BLOOD_SHARES)
    tolerance = rng.choice([0.95, 0.55, 0.1], 10 * pairs, p=[0.7, 0.2, 0.1])
    joins = np.flatnonzero((donor & ~patient > 0) | (rng.random(10 * pairs) > tolerance))[:pairs]
    chance = (donor[joins, None] & ~patient[joins] == 0) * tolerance[joins]
    return cycles_of(thinned(rng, chance, cycles), rng.integers(1, dearest + 1, (pairs, pairs)))


def crews(rng, flights, pairings):
    """Each flight needs one crew. A pairing is a chain of flights, paid by its span, and more if it ends elsewhere."""
    airports, fleet = 4 + flights // 40, []
    while len(fleet) < flights:
        where, clock = int(rng.integers(airports)), int(rng.integers(600))
        for _ in range(6):
            to = int(rng.integers(2)) if where > 1 else int((where + rng.integers(1, airports)) % airports)
            fleet.append((where, to, clock, landing := clock + int(rng.integers(50, 170))))
            where, clock = to, landing + int(rng.integers(35, 100))
    origin, goal, leaves, lands = np.array(fleet[:flights]).T
    wait = leaves - lands[:, None]
    onward = [np.flatnonzero(row) for row in (goal[:, None] == origin) & (wait >= 30) & (wait <= 240)]
    chains = {(flight,) for flight in range(flights)}
    for _ in range(20 * pairings):
        chain = [int(rng.integers(flights))]
        for _ in range(rng.integers(1, 7)):
            if len(options := onward[chain[-1]]):
                chain.append(int(options[rng.integers(len(options))]))
        chains.add(tuple(chain))
        if len(chains) >= pairings:
            break
    sets = sorted(chains)
    cost = [300 + max(lands[one[-1]] - leaves[one[0]], 300) + 250 * (origin[one[0]] != goal[one[-1]]) for one in sets]
    return {"sets": sets, "value": -np.array(cost), "exact": range(flights)}


def routes(rng, customers, count):
    """Each customer is on one route. A route leaves the depot, hops to near customers until it is full, and returns."""
    points, demand = np.r_[rng.random((customers, 2)), [[0.5, 0.5]]], rng.integers(5, 30, customers)
    distance = np.rint(1000 * np.linalg.norm(points[:, None] - points, axis=2)).astype(int)
    near = np.argsort(distance[:-1, :-1], axis=1)[:, 1:9]
    cost = {frozenset([one]): 2 * distance[-1, one] for one in range(customers)}
    while len(cost) < count:
        route, room = [int(rng.integers(customers))], rng.integers(60, 121)
        for hop in rng.integers(8, size=12):
            if (to := int(near[route[-1], hop])) not in route and demand[[*route, to]].sum() <= room:
                route.append(to)
        length = distance[[-1, *route], [*route, -1]].sum()
        cost[frozenset(route)] = min(length, cost.get(frozenset(route), length))
    return {"sets": list(map(sorted, cost)), "value": -np.array(list(cost.values())), "exact": range(customers)}


def auction(rng, goods, bids):
    """Bundles of a few goods at random, each worth a little more or less than its goods."""
    worth = rng.integers(50, 150, goods)
    sets = [rng.choice(goods, 1 + rng.geometric(0.3) % 12, replace=False).tolist() for _ in range(bids)]
    return {"sets": sets, "value": [int(worth[one].sum() * rng.uniform(0.7, 1.3)) for one in sets]}
