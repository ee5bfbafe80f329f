"""Jobs that need several pools at once, choose among options, cross a network, or hold items."""

import itertools
import random

import pytest

from harness import client_section, job, now, pinned
from loads import items_of, peak_loads, pool_section

LAB = pool_section("gpu", items="0-7") + pool_section("memory", capacity="512Gi")
GI = 2 ** 30
LINKS = {"ams-fra": "ams fra", "fra-zrh": "fra zrh", "ams-par": "ams par", "par-lyo": "par lyo",
         "lyo-zrh": "lyo zrh", "zrh-rom": "zrh > rom"}


def network(links=LINKS):
    return "".join(pool_section(name, capacity=10, link=link) for name, link in links.items())


def pools_of(one):
    return [use["pool"] for use in one["uses"]]


def transfer(start, source="ams", destination="zrh", **fields):
    return {"volume": 1000, "max_demand": 10, "source": source, "destination": destination,
            "release": start, "deadline": start + 100, **fields}


@pytest.fixture
def lab(start_daemon):
    return start_daemon(extra=LAB)


def test_a_job_gets_all_of_its_pools_or_none(lab):
    client, t = lab.connect(), now() + 1000
    first = client.submit(pinned(t, (60, {"gpu": 4, "memory": "400Gi"}), (30, {}),
                                 (10, {"memory": "8Gi"})))
    assert first["pool"] == "gpu" and [stage["demand"] for stage in first["stages"]] == [4, 0, 0]
    assert [stage["demand"] for stage in first["uses"][1]["stages"]] == [400 * GI, 0, 8 * GI]
    assert "option" not in first

    second = client.submit(pinned(t, (10, {"gpu": 1, "memory": "200Gi"})))
    assert second["bottleneck"] == {"pool": "memory", "time": t, "demand": 200 * GI,
                                    "free": 112 * GI}
    assert second["offer"] == {"start": t + 60, "end": t + 70}
    assert client.submit(pinned(t, (60, 4), pool="gpu"))["state"] == "admitted"
    assert client.submit(pinned(t + 60, (30, "512Gi"), pool="memory"))["state"] == "admitted"

    client = lab.crash_and_restart().connect()
    assert client.all_jobs(pool="memory")[:2] == [first, second]
    assert client.pool("memory")["admitted"] == client.pool("gpu")["admitted"] == 2


@pytest.mark.parametrize("one, field", [
    (job((1, {}), (1, 1)), "stages[0].demand"),
    (job((1, {"gpus": 1})), "stages"),
    (job((1, 1), pools=["gpu", "gpu"]), "pools"),
    (job((1, 1), pool="gpu", pools=["memory"]), "pools"),
    (job((1, 1), options=[{"pool": "gpu"}, {"pool": "cpu"}]), "options[1]"),
    ({"options": [{"volume": 5}]}, "options[0].max_demand"),
    (job((1, 1), options=[{}] * 65), "options"),
    (job((1, 1), source="ams", destination="zrh"), "source"),
])
def test_a_mistake_names_its_field_and_stores_nothing(lab, one, field):
    client = lab.connect()
    assert client.error("submit", **one).field == field and client.all_jobs() == []


def test_a_job_is_bounded_in_all(start_daemon):
    client = start_daemon(extra=LAB + "[limits]\nmax_job_size = 20\nmax_stages = 10\n").connect()
    fields = {"pools": ["gpu", "memory"], "release": "+1h"}
    assert client.submit(job(*[(1, 1)] * 5, options=[{}] * 2, **fields))["state"] == "admitted"
    error = client.error("submit", **job(*[(1, 1)] * 4, options=[{}] * 3, **fields))
    assert error.code == "too_large" and "max_job_size" in error.message


def test_a_window_chooses_among_options_for_all_of_its_jobs(lab):
    client, t = lab.connect(), now() + 1000
    either = [{"pool": "gpu"}, {"pool": "default", "weight": 3}]
    flexible, fixed = client.submit_batch([pinned(t, (60, 8), weight=4, options=either),
                                           pinned(t, (60, 8), weight=2, pool="gpu")])
    assert (flexible["option"], flexible["pool"], flexible["weight"]) == (1, "default", 3)
    assert fixed["state"] == "admitted"
    (window,) = client.call("windows", pool="default")["windows"]
    assert (window["weight"], window["bound"]) == (5, 5)
    assert sorted(window["pools"]) == ["default", "gpu"]
    assert client.all_jobs(pool="gpu") == [fixed]


def test_groups_that_share_nothing_keep_their_own_windows(start_daemon):
    client = start_daemon(extra=pool_section("a", capacity=1, window="1h")
                          + pool_section("b", capacity=1, window="1h")).operator()
    slow = client.submit(job((5, 1), pools=["a", "b"], release="+2h"), wait=False)
    assert client.submit(job((5, 1)))["state"] == "admitted"
    assert client.get(slow)["state"] == "pending"
    assert len(client.call("plan")["windows"]) == 1 and client.get(slow)["state"] == "admitted"


def test_a_retry_may_name_the_pools_of_a_demand_in_any_order(lab):
    client = lab.connect()
    first = client.submit(job((60, {"gpu": 1, "memory": 2}), key="k", release="+1h"))
    assert client.submit(job((60, {"memory": 2, "gpu": 1}), key="k", release="+1h")) == first
    other = job((60, {"gpu": 2, "memory": 1}), key="k", release="+1h")
    assert client.error("submit", **other).code == "key_conflict"


def test_modify_changes_every_pool_or_none(lab):
    client, t = lab.connect(), now() + 1000
    one = client.submit(pinned(t, (60, {"gpu": 4, "memory": "64Gi"})))
    client.submit(pinned(t, (60, "400Gi"), pool="memory"))
    too_much = job((60, {"gpu": 8, "memory": "200Gi"}))
    assert client.error("modify", job=one["job"], **too_much).code == "does_not_fit"
    assert client.error("modify", job=one["job"], **job((60, 2))).field == "stages"
    assert client.get(one) == one
    changed = client.call("modify", job=one["job"], **job((60, {"gpu": 8, "default": 1})))
    assert changed["start"] == t and pools_of(changed) == ["gpu", "default"]
    assert client.submit(pinned(t, (60, "112Gi"), pool="memory"))["state"] == "admitted"


def test_a_share_holds_in_each_pool(start_daemon):
    client = start_daemon(extra=LAB + client_section("half", "t", max_share="50%")).connect("t")
    t = now() + 1000
    assert client.submit(pinned(t, (60, {"gpu": 1, "memory": "200Gi"})))["state"] == "admitted"
    refused = client.submit(pinned(t, (60, {"gpu": 1, "memory": "100Gi"})))
    assert refused["reason"] == "over_quota" and refused["bottleneck"]["pool"] == "memory"


def test_transfers_take_the_shortest_path_that_is_free(start_daemon):
    client, t = start_daemon(extra=network()).connect(), now() + 1000
    first, second, third = (client.submit(transfer(t)) for _ in range(3))
    assert (first["option"], pools_of(first)) == (0, ["ams-fra", "fra-zrh"])
    assert (second["option"], pools_of(second)) == (1, ["ams-par", "par-lyo", "lyo-zrh"])
    assert third["reason"] == "no_capacity" and third["bottleneck"]["pool"] == "ams-fra"
    assert third["offer"] == {"start": t + 100, "end": t + 200, "option": 0}
    assert client.submit(transfer(t, "zrh", "fra", paths=1))["state"] == "rejected"
    assert "no path" in client.error("quote", **transfer(t, "rom", "ams")).message
    assert client.error("quote", **transfer(t, "ams", "oslo")).field == "destination"
    assert client.pool("zrh-rom")["link"] == {"from": "zrh", "to": "rom", "one_way": True}


def all_paths(links, node, destination, visited=()):
    if node == destination:
        yield []
        return
    for name, link in links.items():
        first, *_, last = link.split()
        for here, there in [(first, last)] + ([] if ">" in link else [(last, first)]):
            if here == node and there not in visited:
                for rest in all_paths(links, there, destination, (*visited, node)):
                    yield [name, *rest]


@pytest.mark.parametrize("seed", range(3))
def test_the_options_are_the_shortest_loop_free_paths(start_daemon, seed):
    rng, nodes = random.Random(seed), "abcdef"
    pairs = list(zip(nodes, nodes[1:])) + [rng.sample(nodes, 2) for _ in range(8)]
    links = {f"l{i}": f"{a} {'>' if i > 8 else ''} {b}" for i, (a, b) in enumerate(pairs)}
    client = start_daemon(extra=network(links)).connect()
    for source, destination in itertools.permutations(nodes, 2):
        truth, count = sorted(all_paths(links, source, destination), key=len), rng.randint(1, 20)
        quote = client.call("quote", **transfer(now() + 99, source, destination, paths=count))
        found = [option["pools"] for option in quote["options"]]
        assert [len(path) for path in found] == [len(path) for path in truth[:count]]
        assert all(path in truth and found.count(path) == 1 for path in found)


@pytest.mark.parametrize("by_reload", [False, True])
def test_a_link_that_fails_reroutes_what_has_not_started(start_daemon, by_reload):
    daemon = start_daemon(extra=network())
    operator, t = daemon.operator(), now() + 1000
    flexible = operator.submit(transfer(t))
    tied = operator.submit(transfer(t + 100, paths=1))
    if by_reload:
        daemon.configure(extra=network({k: v for k, v in LINKS.items() if k != "fra-zrh"}))
        assert operator.error("reload").code == "breaks_promises"
        operator.call("reload", force=True)
    else:
        outcome = operator.call("capacity", pool="fra-zrh", capacity=0, force=True)
        assert [(one["new_start"], one["new_option"]) for one in outcome["moved"]] == [(t, 1)]
    operator = daemon.crash_and_restart().operator()
    assert pools_of(operator.get(flexible)) == ["ams-par", "par-lyo", "lyo-zrh"]
    assert operator.get(tied)["reason"] == ("pool_removed" if by_reload else "capacity_reduced")


def test_items_are_never_shared_shrink_with_the_stages_and_survive_a_crash(start_faulty):
    daemon = start_faulty(extra=LAB)
    client = daemon.connect()
    first = client.submit(job((100, 5), (500, 2), pool="gpu"), wait="running")
    second = client.submit(job((600, {"memory": 1, "gpu": 3})), wait="running")
    third = client.submit(job((100, 3), pool="gpu"))
    assert sorted(items_of(first, "gpu") + items_of(second, "gpu")) == list("01234567")
    assert items_of(second, "memory") is None and "uses" not in third

    daemon.faults.clock_offset = 150
    client = daemon.crash_and_restart().connect()
    assert items_of(client.get(first), "gpu") == items_of(first, "gpu")[:2]
    assert items_of(client.get(second), "gpu") == items_of(second, "gpu")
    assert items_of(client.get(third), "gpu") == items_of(first, "gpu")[2:]
    assert "uses" not in client.call("finish", job=third["job"])


def test_an_item_in_use_is_taken_out_only_by_force(lab):
    operator = lab.operator()
    first, second = (operator.submit(job((600, 1), pool="gpu"), wait="running") for _ in range(2))
    assert operator.error("capacity", pool="gpu", capacity=9, force=True).field == "capacity"
    lab.configure(extra=LAB.replace("0-7", "1-7"))
    assert "item 0" in operator.error("reload").message
    operator.call("reload", force=True)
    assert operator.get(first)["reason"] == "capacity_reduced" and operator.get(second) == second
    assert operator.pool("gpu")["items"] == list("1234567")


def test_taking_out_an_item_revokes_its_holder_alone(start_daemon):
    daemon = start_daemon(extra=pool_section("gpu", items="0-1"))
    operator = daemon.operator()
    light, heavy = (operator.submit(job((600, 1), pool="gpu", weight=weight), wait="running")
                    for weight in (1, 5))
    elsewhere = job((600, {"default": 1}))
    assert operator.error("modify", job=light["job"], **elsewhere).code == "wrong_state"
    daemon.configure(extra=pool_section("gpu", items="0"))
    operator.call("reload", force=True)
    assert operator.get(light) == light and "item 1" in operator.get(heavy)["message"]


def test_running_jobs_get_items_when_their_pool_does(daemon, client):
    running = client.submit(job((600, 2)), wait="running")
    daemon.configure(items="a b c d e f g h i j")
    daemon.operator().call("reload")
    assert items_of(client.get(running), "default") == ["a", "b"]


def test_contended_joint_jobs_fit_and_are_the_same_after_a_crash(lab):
    client, rng, t = lab.connect(), random.Random(1), now() + 1000

    def draw():
        release, weight = t + rng.randrange(200), rng.randint(1, 50)
        stage = (rng.randint(5, 40), {"gpu": rng.randint(1, 4), "memory": rng.randint(1, 200) * GI})
        return {"release": release, "deadline": release + 90, "weight": weight, "options": [
            job(stage, (rng.randint(1, 9), {"memory": GI})),
            {"volume": rng.randint(20, 200), "max_demand": 5, "weight": weight / 2}]}

    answers = [one for _ in range(3) for one in client.submit_batch([draw() for _ in range(80)])]
    peaks = peak_loads(answers)
    assert peaks["gpu"] == 8 and peaks["default"] == 10 and peaks["memory"] <= 512 * GI
    assert {one["state"] for one in answers} == {"admitted", "rejected"}
    client = lab.crash_and_restart().connect()
    assert client.all_jobs() == answers
