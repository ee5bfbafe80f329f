"""A daemon with something of everything in its database, and all that it answers about that."""

from harness import eventually, job, now, pinned

KEYED = job((600, 6), (1200, 2), key="backup", release=4_000_000_000, weight=2.5)
STATES = {"pending", "admitted", "running", "completed", "rejected", "cancelled", "revoked"}
SETTINGS = {"horizon": "36500d"}
LINKS = {a + b: f"capacity = 5\nlink = {a} {b}" for a, b in ("ab", "bc", "ac")}
MORE_POOLS = "".join(f"[pool {name}]\n{lines}\nwindow = 20ms\nhorizon = 36500d\n"
                     for name, lines in {"gpu": "items = 0-3", **LINKS}.items())


def fill_as_in_format_1(client):
    later = now() + 10**5
    _, early, running, *_ = jobs = [client.submit(one) for one in [
        KEYED, job((9000, 3)), job((10**6, 1)), pinned(KEYED["release"], (10, 5)),
        job((5, 1), release=later), pinned(later + 100, (10, 9)),
        {"volume": 100, "max_demand": 7, "release": later + 5000}]]
    client.submit(job((10, 1), release=later * 2, decide_by="latest"), wait=False)
    client.call("cancel", job=jobs[4]["job"])
    client.call("capacity", capacity=2, until=later + 1000, force=True, **{"from": later})
    eventually(lambda: {client.get(one)["state"] for one in (early, running)} == {"running"})
    client.call("finish", job=early["job"])
    assert {one["state"] for one in client.all_jobs()} == STATES


def fill_as_in_format_2(client):
    """It needs MORE_POOLS."""
    fill_as_in_format_1(client)
    t = now() + 50_000
    held = client.submit(job((10**5, {"gpu": 3, "default": 1}), (60, {}), (60, {"gpu": 1}),
                             label="train", keepalive="30d", decide_by="at_once"))
    client.call("start", job=held["job"])
    client.submit(pinned(t, (10, 4), source="a", destination="c"))
    client.call("capacity", pool="ac", capacity=1, force=True)
    client.submit({"volume": 40, "max_demand": 3, "release": t + 100,
                   "options": [{"pools": ["ac"]}, {"pools": ["ab", "bc"], "weight": 4}]})
    refused = client.submit(pinned(t, (10, 2), options=[{"pool": "ac"}, {"pools": ["ab", "gpu"]}]))
    assert refused["state"] == "rejected"


def answers_of(client):
    last = client.call("subscribe")["seq"]
    client.call("subscribe", since=0)
    events = [client.next_event()]
    while events[-1]["seq"] < last:
        events.append(client.next_event())
    return {"jobs": [{name: value for name, value in one.items() if name != "tentative"}
                     for one in client.all_jobs()],
            "windows": client.call("windows", limit=1000)["windows"][::-1], "events": events,
            "capacity_changes": client.pool()["capacity_changes"]}


def assert_still_answers(client, before):
    """A later release may add fields, and a restart plans the pending jobs in a new window."""
    after = answers_of(client)
    after["windows"] = after["windows"][:len(before["windows"])]
    for kind, expected in before.items():
        assert [{name: new.get(name) for name in old}
                for new, old in zip(after[kind], expected, strict=True)] == expected
    assert client.submit(KEYED)["job"] == before["jobs"][0]["job"]
