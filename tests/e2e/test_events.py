"""subscribe."""

from harness import eventually, job


def later(**fields):
    return job((10, 1), release="+1h", **fields)


def test_a_stream_resumes_after_a_crash_with_no_gap(daemon, client):
    client.call("subscribe")
    first = client.submit(later(key="a"))
    seen = client.next_event()
    assert (seen["type"], seen["key"], seen["start"]) == ("admitted", "a", first["start"])
    client.call("modify", key="a", weight=2)
    client.submit(job((1, 11)))
    client = daemon.crash_and_restart().connect()
    assert client.call("subscribe", since=seen["seq"]) == {"seq": seen["seq"]}
    client.call("cancel", key="a")
    events = [client.next_event() for _ in range(3)]
    assert [e["type"] for e in events] == ["modified", "rejected", "cancelled"]
    assert events[1]["reason"] == "exceeds_capacity"
    assert seen["seq"] < events[0]["seq"] < events[1]["seq"] < events[2]["seq"]


def test_filters_choose_the_events(start_daemon):
    client = start_daemon(extra="[pool b]\ncapacity = 1\nwindow = 10ms").connect()
    ids = [client.submit(later(pool=pool))["job"] for pool in ("default", "b", "default")]
    client.call("cancel", job=ids[0])
    for chosen, expected in [({"pool": "b"}, ids[1]), ({"job": ids[2]}, ids[2]),
                             ({"types": ["cancelled"]}, ids[0])]:
        client.call("subscribe", since=0, **chosen)
        assert client.next_event()["job"] == expected
        assert client.call("status") and not client.events
    assert client.error("subscribe", types=["exploded"]).field == "types"


def test_a_slow_subscriber_misses_nothing(daemon, client):
    slow = daemon.connect()
    slow.call("subscribe")
    ids = [a["job"] for _ in range(4) for a in client.submit_batch([job((1, 11))] * 2500)]
    assert [slow.next_event()["job"] for _ in ids] == ids


def test_pruned_history_is_reported_lost(start_daemon):
    client = start_daemon(daemon="retention = 1s").connect()
    client.submit(job((1, 11)))
    eventually(lambda: not client.all_jobs())
    assert client.error("subscribe", since=0).code == "history_lost"
    assert client.error("subscribe", since=99).code == "history_lost"
    assert client.call("subscribe", since=1) == {"seq": 1}
