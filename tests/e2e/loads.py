"""Adds up the daemon's replies over several pools, with none of the product's code."""

import itertools
from collections import Counter, defaultdict


def uses_of(one):
    return one.get("uses") or [{"pool": one["pool"], "stages": one.get("stages", [])}]


def peak_loads(jobs, since=0):
    """For each pool, the highest total demand of the jobs, at or after a time."""
    changes = defaultdict(Counter)
    for one in jobs:
        if "start" not in one:
            continue
        assert one["release"] <= one["start"] and one["end"] <= one["deadline"], one
        for use in uses_of(one):
            moment = one["start"]
            for stage in use["stages"]:
                changes[use["pool"]][max(moment, since)] += stage["demand"]
                moment += stage["duration"]
                changes[use["pool"]][max(moment, since)] -= stage["demand"]
            assert moment == one["end"], one
    return Counter({pool: max(itertools.accumulate(change[moment] for moment in sorted(change)))
                    for pool, change in changes.items()})


def items_of(one, pool):
    return next(use.get("items") for use in one["uses"] if use["pool"] == pool)


def pool_section(name, **settings):
    settings = {"window": "20ms", "solve_time": "100ms", **settings}
    return f"[pool {name}]\n" + "".join(f"{key} = {value}\n" for key, value in settings.items())
