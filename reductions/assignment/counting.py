"""Why items that take any number of bins have no solution, where counting their places shows it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bnb import Monitor
from matchbound_model.assignment import AssignmentData
from matchbound_model.reason import Reason
from reductions.assignment.pair_network import as_pair_network
from relax.flow import blocked_side


def too_few_bins(data: AssignmentData) -> Reason | None:
    """The first item that is allowed in fewer bins than it needs, if there is one."""
    pairs = data.allowed_pairs()
    allowed = np.bincount(pairs.item[data.usage_of(pairs) <= data.loads.capacity[pairs.bin]], minlength=data.items)
    if not len(short := np.flatnonzero((allowed < data.min_bins) & ~data.optional)):
        return None
    item, needed, found = int(short[0]), int(data.min_bins[short[0]]), int(allowed[short[0]])
    offer = "none is" if not found else "only 1 is" if found == 1 else f"only {found} are"
    rest = f"{len(short) - 1:,} more {data.item_labels.noun}{'s fall' if len(short) > 2 else ' falls'} short"
    need = f"{data.item_labels.one(item)} needs {needed} {data.bin_labels.noun}{'s' * (needed > 1)}"
    message = f"{need}, and {offer} allowed" + f"; {rest}" * (len(short) > 1)
    return Reason("too-few-bins", message, tuple(short.tolist()))


def too_few_places(data: AssignmentData, monitor: Monitor) -> Reason | None:
    """For items of one size: bins that have fewer places than their items need, or more than their items can fill."""
    loads, may_close = data.loads, data.opening is not None and data.opening.may_close
    always_open = replace(loads, min_load=np.where(may_close, 0, loads.min_load))
    built = as_pair_network(replace(data, rules=(), opening=None, companions=None, soft=None, loads=always_open))
    if built is None or (built.network.lower > built.network.upper).any():
        return None
    if not len(side := blocked_side(built.network, monitor)):
        return None
    inside, pairs, size = np.isin(np.arange(len(built.network.supply)), side), built.pairs, built.size
    is_overfull = not inside[data.items + data.bins]
    is_named = inside[data.items : data.items + data.bins] == is_overfull
    bins, fits = tuple(np.flatnonzero(is_named).tolist()), loads.capacity[pairs.bin] >= size
    where, s = data.bin_labels.all(bins), "s" * (len(bins) == 1)
    if is_overfull:
        elsewhere = np.bincount(pairs.item[fits & ~is_named[pairs.bin]], minlength=data.items)
        places = (np.where(data.optional, 0, data.min_bins) - elsewhere).clip(0)
        items, held = tuple(np.flatnonzero(places).tolist()), int((loads.capacity[is_named] // size).sum())
        who = f"{data.item_labels.all(items)} need{'s' * (len(items) == 1)} {places.sum():,} places"
        return Reason("too-few-places", f"{who} in {where}, which hold{s} {held:,}", items, bins)
    places = np.minimum(data.max_bins, np.bincount(pairs.item[fits & is_named[pairs.bin]], minlength=data.items))
    items, needed = tuple(np.flatnonzero(places).tolist()), int((-(-always_open.min_load[is_named] // size)).sum())
    need = f"{where} need{s} {needed:,} {data.item_labels.noun}{'s' * (needed > 1)}"
    return Reason("too-few-items", f"{need}, and can get only {places.sum():,}", items, bins)
