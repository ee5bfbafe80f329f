"""What the status page tells about jobs, in Chromium and in the state that it is drawn from."""

import json
import random
import socket
import struct
import subprocess
from urllib.parse import quote

import pytest

from harness import client_section, contended_jobs, eventually, job, now, pinned
from test_http import connect, samples
from test_page import MARKUP, page  # noqa: F401
from tools import tool
from web import HTTP, fetch, page_state

LAB = "[pool gpu]\nitems = 0-7\nunit = GPUs\nwindow = 20ms\n" \
      "[pool memory]\ncapacity = 512Gi\nunit = bytes\nwindow = 20ms\n"
NETWORK = "".join(f"[pool {a}-{b}]\ncapacity = 10G\nunit = bit/s\nwindow = 20ms\nlink = {a} {b}\n"
                  for a, b in [("ams", "fra"), ("zrh", "fra"), ("ams", "par"), ("par", "lyo"),
                               ("lyo", "zrh"), ("zrh", "mil")])
CLIENTS = (client_section("alice", "a") + client_section("bob", "b") +
           client_section("eye", "e", "observer"))


def training(gpus, memory, **fields):
    return job(("2h", {"gpu": gpus, "memory": memory}), **fields)


def transfer(**fields):
    return {"volume": "36T", "max_demand": "10G", "source": "ams", "destination": "zrh", **fields}


def numbers(table):
    return [row["job"] for row in table["jobs"]]


def rows(browser):
    return browser.texts("#jobs tr:not(.headings)")


@pytest.mark.unsanitized
def test_it_tells_who_holds_what_and_who_is_next(start_daemon, page):  # noqa: F811
    daemon = start_daemon(daemon=HTTP, extra=LAB)
    client = daemon.connect()
    first = client.submit(training(6, "384Gi", label="ada: train.py", key="run-" + "0f" * 12))
    second = client.submit(training(4, "64Gi", label=MARKUP, key="x" * 200))
    refused = client.submit(training(1, "256Gi", key="hasty", deadline="+3h"))
    eventually(lambda: client.get(first)["state"] == "running")
    items = ", ".join(client.get(first)["uses"][0]["items"])
    page.open(daemon)
    running, coming = rows(page)
    assert "ada: train.py" in running and f"gpu: 6 (items {items})" in running
    assert "memory: 384Gi" in running and "run-0f" not in running
    assert ("leader" in page.text()) == client.call("status")["failover"]
    assert MARKUP in coming and "gpu: 4 · memory: 64Gi" in coming
    assert "384Gi of 512Gi bytes in use" in page.text()

    page.driver.find_element("link text", str(second["job"])).click()
    page.wait_for("the first time that the plan could give it")
    assert MARKUP in page.texts("dd") and "memory (bytes): 64Gi for 2h" in page.text()

    page.driver.find_element("id", "search").send_keys("HAST")
    eventually(lambda: len(rows(page)) == 1 and "rejected" in rows(page)[0])
    page.driver.find_element("link text", str(refused["job"])).click()
    page.wait_for("it needed 256Gi in the pool memory, and 128Gi was free")
    assert page.texts("main img, main script") == [] and page.driver.get_log("browser") == []

    page.driver.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", {
        "width": 320, "height": 640, "deviceScaleFactor": 1, "mobile": False})
    page.driver.get(f"{page.origin}#job={second['job']}")
    page.wait_for("the first time that the plan could give it")
    assert page.evaluate("[...document.querySelectorAll('body *:not(svg *)')].filter(node => "
                         "node.getBoundingClientRect().right > 320).length") == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 320


@pytest.mark.unsanitized
def test_a_network_is_a_table_and_a_transfer_has_a_path(start_daemon, page):  # noqa: F811
    daemon = start_daemon(daemon=HTTP, extra=NETWORK)
    client = daemon.connect()
    client.submit(transfer(key="short", release="+1h", deadline="+2h10m"))
    client.submit(transfer(key="long", release="+1h", deadline="+2h10m"))
    page.open(daemon)
    assert page.texts("svg") == [] and "zrh ↔ mil" in page.text()
    assert sorted("ams → fra → zrh" in row for row in rows(page)) == [False, True]
    page.driver.find_element("link text", "par-lyo").click()
    eventually(lambda: page.texts("h2") == ["par-lyo"])
    [row] = rows(page)
    assert "10G bit/s, ams → par → lyo → zrh" in row
    page.driver.find_element("css selector", "polygon.job").click()
    page.wait_for("ams → par → lyo → zrh, weight 1 (chosen)")
    assert page.driver.get_log("browser") == []


def test_the_tables_have_the_first_of_many_jobs(start_daemon):
    daemon = start_daemon(daemon=HTTP, capacity=10 ** 6)
    rng, base = random.Random(1), now() + 600
    jobs = daemon.connect().submit_batch(
        [pinned(base + start, (1 + start % 97, 1 + start), label=f"Nacht {start} ü+&%")
         for start in rng.sample(range(5000), 1500)])
    by_start = [one["job"] for one in sorted(jobs, key=lambda one: one["start"])]
    state = page_state(daemon)
    assert numbers(state["admitted"]) == by_start[:10] and state["admitted"]["count"] == 1500

    def area(one):
        return one["stages"][0]["duration"] * one["stages"][0]["demand"]

    [pool] = state["pools"]
    assert list(map(area, pool["largest_jobs"])) == sorted(map(area, jobs), reverse=True)[:150]
    assert sum(column[0] for column in pool["columns"]) * pool["column_seconds"] == \
        pytest.approx(sum(map(area, jobs)), rel=1e-6)
    found = page_state(daemon, "?search=" + quote(jobs[700]["label"].lower()))
    assert numbers(found["admitted"]) == [jobs[700]["job"]]


def test_decisions_show_admissions_however_many_rejections_came_last(start_daemon):
    daemon = start_daemon(daemon=HTTP)
    client = daemon.connect()
    client.submit_batch([job((60, 1), release="+1h")] * 100)
    client.submit_batch([job((60, 11))] * 30)
    kinds = [event["type"] for event in page_state(daemon)["decisions"]]
    assert kinds.count("admitted") == kinds.count("rejected") == 6


def test_no_search_or_explanation_shows_another_client_s_job(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra=LAB + CLIENTS)
    alice = daemon.connect("a")
    jobs = [alice.submit(training(gpus, "1Gi", label="secret")) for gpus in (8, 8, 9)]
    eventually(lambda: alice.get(jobs[0])["state"] == "running")
    for one, table in zip(jobs, ("running", "admitted", "over")):
        query = f"?job={one['job']}&search=SECRET&pool=gpu"
        for token in "ae":
            state = page_state(daemon, query, token)
            assert state["job"]["label"] == "secret" and numbers(state[table]) == [one["job"]]
        for token in ("b", None):
            state = page_state(daemon, query, token)
            assert "secret" not in str(state) and "alice" not in str(state)
            assert state[table]["count"] == 0 and "job_windows" not in state


def test_a_wrong_query_is_refused_with_its_cause(start_daemon):
    daemon = start_daemon(daemon=HTTP)
    for query in ("job=first", "job=0", "span=1h", "pool=" + "p" * 41):
        response = fetch(daemon, "/state.json?" + query)
        assert response.status == 400 and response.text.startswith(query.split("=")[0] + ": ")
    for query in ("search=%", "search=%f", "search=%00%ff", "&&=&other", "pool=gone", "job=7"):
        assert page_state(daemon, "?" + query)["running"] == {"count": 0, "jobs": []}


def test_metrics_count_a_job_in_each_of_its_pools_and_once_in_all(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra=NETWORK)
    daemon.connect().submit(transfer(destination="mil", release="+1h", weight=3))
    measured = samples(daemon)

    def events(kind):
        return [measured[f'admitd_job_events_total{{pool="{pool}",type="{kind}"}}']
                for pool in ("ams-fra", "zrh-fra", "zrh-mil", "ams-par", "default")]

    assert events("submitted") == [1, 1, 1, 1, 0] and events("admitted") == [1, 1, 1, 0, 0]
    assert measured.items() >= {
        'admitd_all_job_events_total{type="admitted"}': 1,
        "admitd_all_admitted_weight_total": 3,
        "admitd_all_windows_total": 1,
        'admitd_admitted_weight_total{pool="zrh-mil"}': 3,
        'admitd_windows_total{pool="zrh-mil"}': 1,
        'admitd_pool_link_info{pool="zrh-fra",from="zrh",to="fra"}': 1,
        "admitd_leader": 1,
        "admitd_replicated": 0}.items()
    check = subprocess.run([tool("promtool"), "check", "metrics"], capture_output=True, text=True,
                           input=fetch(daemon, "/metrics").text)
    assert (check.returncode, check.stdout, check.stderr) == (0, "", "")


def test_the_solver_s_trouble_is_counted(start_daemon):
    daemon = start_daemon(daemon=HTTP + "solver_memory = 1Mi", capacity=100, algorithm="lp-round",
                          solve_time="5s", window="1h")
    client = daemon.operator()
    client.submit_batch(contended_jobs(2000, now() + 10 ** 5), wait=False)
    assert samples(daemon)["admitd_all_solver_failures_total"] == 0
    client.call("plan")
    assert samples(daemon).items() >= {"admitd_all_solver_failures_total": 1,
                                       'admitd_solver_failures_total{pool="default"}': 1}.items()


@pytest.mark.unsanitized
def test_a_standby_says_so_until_it_leads(start_pair, page):  # noqa: F811
    leader, standby = start_pair(daemon=HTTP, lease="5m")
    leader.connect().submit(job((60, 1), release="+1h", label="survivor"))
    page.driver.get(f"http://127.0.0.1:{standby.http_port}/")
    page.wait_for("This daemon is a standby")
    assert page.texts("section") == []
    leader.stop()
    page.wait_for("survivor")
    assert "leader, commits not replicated" in page.text() and "standby" not in page.text()


def test_readers_may_leave_and_pools_may_go_while_the_state_is_gathered(start_daemon):
    daemon = start_daemon(daemon=HTTP, extra=LAB)
    operator = daemon.operator()
    operator.submit_batch([job((60, 1), release="+1h")] * 2000)
    for turn in range(20):
        readers = [connect(daemon) for _ in range(8)]
        for reader in readers:
            reader.sendall(b"GET /state.json HTTP/1.0\r\n\r\n")
        daemon.configure(HTTP, LAB * (turn % 2))
        operator.call("reload")
        for reader in readers[1:]:
            reader.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
            reader.close()
        with readers[0].makefile("rb") as answer:
            assert json.loads(answer.read().split(b"\r\n\r\n")[1])["admitted"]["count"] == 2000
