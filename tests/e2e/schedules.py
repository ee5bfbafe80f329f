"""Checks what admitsim prints with --json against its input, with none of the product's code."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

Json = dict[str, Any]


def chosen_terms(job: Json, decision: Json) -> Json:
    """The job, with the fields of its chosen option in place of its own."""
    assert ("option" in decision) == ("options" in job), f"{job['key']}: option"
    if "options" not in job:
        return job
    assert decision["option"] in range(len(job["options"]))
    option = job["options"][decision["option"]]
    replaced = {"pool", "pools"} if option.keys() & {"pool", "pools"} else set()
    replaced |= {"stages"} if "volume" in option else set()
    return {**{name: value for name, value in job.items() if name not in replaced}, **option}


def poured_stages(job: Json, decision: Json) -> list[Json]:
    stages: list[Json] = decision["stages"]
    demands = [job["max_demand"], *(stage["demand"] for stage in stages)]
    assert demands == sorted(demands, reverse=True), f"{job['key']} rises"
    assert sum(stage["duration"] * stage["demand"] for stage in stages) == job["volume"]
    return stages


def demands_by_pool(terms: Json, demand: int | dict[str, int]) -> dict[str, int]:
    if isinstance(demand, dict):
        return demand
    return {pool: demand for pool in terms.get("pools", [terms.get("pool", "default")])}


def holdings(terms: Json, decision: Json) -> Iterator[tuple[str, int, int, int]]:
    """The pool, start, end and demand of all that an admitted job holds until it finishes."""
    start = decision["start"]
    assert terms["release"] <= start <= decision.get("latest_start", start)
    finish = start + terms.get("runs_for", math.inf)
    for stage in terms.get("stages") or poured_stages(terms, decision):
        end = start + stage["duration"]
        for pool, demand in demands_by_pool(terms, stage["demand"]).items():
            yield pool, min(start, finish), min(end, finish), demand
        start = end
    assert decision["end"] == start <= terms.get("deadline", math.inf)


def check_schedule(instance: Json, result: Json) -> None:
    """Every job must state its key, release and weight. Times and amounts must be numbers."""
    held = [(block.get("pool", "default"), block["start"], block["end"], block["demand"])
            for block in instance.get("reserved", [])]
    weight = 0
    for job, decision in zip(instance["jobs"], result["jobs"], strict=True):
        assert decision["key"] == job["key"]
        if decision["state"] != "rejected":
            terms = chosen_terms(job, decision)
            held += holdings(terms, decision)
            weight += terms["weight"]
    changes: defaultdict[str, Counter[int]] = defaultdict(Counter)
    for pool, start, end, demand in held:
        changes[pool][start] += demand
        changes[pool][end] -= demand
    capacities = instance.get("pools") or {"default": instance["capacity"]}
    for pool, change in changes.items():
        load = 0
        for time in sorted(change):
            load += change[time]
            assert load <= capacities[pool], f"{pool} is overbooked at {time}"
    assert math.isclose(weight, result["weight"])
    assert result["weight"] <= result.get("bound", math.inf)
