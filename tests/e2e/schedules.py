"""Checks what `admitsim solve --json` prints against its input, with none of the product's code."""

import math
from collections import Counter
from typing import Any

Json = dict[str, Any]


def poured_stages(job: Json, decision: Json) -> list[Json]:
    stages: list[Json] = decision["stages"]
    demands = [job["max_demand"], *(stage["demand"] for stage in stages)]
    assert demands == sorted(demands, reverse=True), f"{job['key']} rises"
    assert sum(stage["duration"] * stage["demand"] for stage in stages) == job["volume"]
    return stages


def check_schedule(instance: Json, result: Json) -> None:
    """Every job must state its key, release, deadline and weight, as numbers where they can be."""
    changes: Counter[int] = Counter()
    for held in instance.get("reserved", []):
        changes[held["start"]] += held["demand"]
        changes[held["end"]] -= held["demand"]
    weight = 0
    for job, decision in zip(instance["jobs"], result["jobs"], strict=True):
        assert decision["key"] == job["key"]
        if decision["state"] == "rejected":
            continue
        time = decision["start"]
        for stage in job.get("stages") or poured_stages(job, decision):
            changes[time] += stage["demand"]
            time += stage["duration"]
            changes[time] -= stage["demand"]
        assert job["release"] <= decision["start"] and decision["end"] == time <= job["deadline"]
        weight += job["weight"]
    load = 0
    for time in sorted(changes):
        load += changes[time]
        assert load <= instance["capacity"], f"overbooked at {time}"
    assert math.isclose(weight, result["weight"]) and result["weight"] <= result["bound"]
