"""Parameters under which what a long search does now and then happens at every step."""

import matchbound as mb

_SHARES = {
    name: (*weights[:3], 0.01)
    for name, weights in mb.Parameters().by_name().items()
    if name.startswith("searches.") and isinstance(weights, tuple)
}
HURRIED = mb.Parameters().changed(
    {
        **_SHARES,
        "searches.first_turn": 300,
        "searches.shortest_turn": 300,
        "searches.longest_turn": 3000,
        "searches.grace": 100_000,
        "searches.head_start": 0,
        "ceilings.least_stalled": 0,
        "searches.work_before_sharing": 0,
        "searches.long_dive": 0,
        "searches.dive_per_setup": 0,
        "searches.trial_work": 1,
        "searches.recombination_wait": 0,
        "searches.later_dives_wait": 0,
        "sharing.alone_seconds": 0,
        "sharing.errand_seconds": 0,
    }
)
