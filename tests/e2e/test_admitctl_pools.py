"""Jobs in several pools, as admitctl takes and shows them."""

import csv
import io
import json
import re
import subprocess

import pytest

from ctl_harness import Ctl
from harness import BUILD, now

LATER = (now() // 86400 + 2) * 86400 + 43200
LINKS = {"ams-fra": "ams fra", "zrh-fra": "zrh fra", "ams-par": "ams > par", "par-zrh": "par zrh"}
POOLS = ("[pool gpu]\ncapacity = 8\nitems = 0-7\nwindow = 20ms\n"
         "[pool memory]\ncapacity = 512Gi\nunit = bytes\nwindow = 20ms\n" +
         "".join(f"[pool {name}]\ncapacity = 10G\nunit = bit/s\nlink = {ends}\nwindow = 20ms\n"
                 for name, ends in LINKS.items()))
TRANSFER = ["--volume", "2TB", "--max-demand", "10Gbit/s", "--source", "ams", "--destination",
            "zrh", "--release", LATER, "--deadline", LATER + 1600]


@pytest.fixture
def daemon(start_daemon):
    return start_daemon(extra=POOLS)


@pytest.fixture
def ctl(daemon):
    return Ctl(ADMIT_SOCKET=daemon.socket)


def demands(one):
    return {use["pool"]: [stage["demand"] for stage in use["stages"]] for use in one["uses"]}


def test_demands_by_pool_are_shown_as_typed(ctl):
    stages = "1h:gpu=4,memory=64Gi 10m:pause 1h:memory=8Gi"
    [one] = ctl.json("submit", *stages.split(), "--release", LATER, "--label", "training")
    assert demands(one) == {"gpu": [4, 0, 0], "memory": [64 << 30, 0, 8 << 30]}
    assert stages in ctl("get", 1).stdout
    assert re.search(f"gpu,memory .* {stages}", ctl("list").stdout)
    assert re.search(r"training +admitted .* gpu=4,memory=64Gi", ctl("queue").stdout)
    assert "in gpu,memory" in ctl("watch", "--since", 0, "--limit", 1).stdout
    assert re.search(r"1 training .* 64Gi$", ctl("timeline", "--pool", "memory").stdout)
    drawn = ctl("timeline").stdout
    assert "default: nothing is booked" in drawn and "memory in bytes from" in drawn
    status = ctl("status").stdout
    assert "512Gi bytes" in status and "gpu has the items 0,1,2" in status
    assert ("leader" in status) == ctl.json("status")[0]["failover"]
    assert "ams-par is a link from ams to par" in status


def test_a_running_job_shows_its_items(ctl):
    [one] = ctl.json("submit", "1h:gpu=4,memory=1Gi", "--wait", "running")
    assert one["uses"][0]["items"] == list("0123")
    assert "0,1,2,3 of gpu" in ctl("get", 1).stdout and ctl("queue").stdout.endswith(" 0-3\n")
    assert "demand gpu=4,memory=1Gi in stage 1" in ctl("watch", "--since", 0, "--type", "started",
                                                       "--limit", 1).stdout


def test_the_option_that_fits_is_chosen_and_exported(ctl):
    run = ctl("run", "1m:9", "--option", "gpu weight=3", "--option", "default,ams-fra", "--",
              "sh", "-c", "echo $ADMIT_OPTION $ADMIT_POOLS $ADMIT_DEMAND_AMS_FRA ${ADMIT_ITEMS-no}")
    assert run.stdout == "1 default,ams-fra 9 no\n"
    assert re.search(r"gpu, weight 3\n +default,ams-fra, weight 1 \(chosen\)", ctl("get", 1).stdout)


def test_explain_names_the_pool_that_is_full(ctl):
    pinned = ["--release", LATER, "--deadline", LATER + 3600]
    ctl("submit", "1h:memory=500Gi", *pinned)
    ctl("submit", "1h:gpu=1,memory=64Gi", *pinned, status=3)
    shown = ctl("explain", 2).stdout
    assert "it needed 64Gi of memory, and 12Gi was free" in shown and "would fit" in shown


def test_a_transfer_shows_its_path_and_is_rerouted(ctl):
    [one] = ctl.json("submit", *TRANSFER)
    assert (one["volume"], one["max_demand"]) == (16 * 10**12, 10**10)
    via = one["pool"].removeprefix("ams-")
    other = {"fra": "ams-par,par-zrh", "par": "ams-fra,zrh-fra"}[via]
    assert f"ams > {via} > zrh" in ctl("explain", 1).stdout
    outage = ["--pool", one["pool"], "--from", LATER, "--until", LATER + 3600]
    assert f"Job 1 would use {other}." in ctl("capacity", 0, *outage, "--dry-run").stdout
    assert f"Job 1 uses {other}." in ctl("capacity", 0, *outage, "--force").stdout
    ctl("submit", *TRANSFER, status=3)
    assert "would fit" in ctl("explain", 2).stdout
    assert re.search("lifts +the cut to 0 from .* 12:00:00 UTC until .* 13:00:00 UTC",
                     ctl("capacity", "10Gbit/s", *outage).stdout)


def test_units_follow_the_pool(ctl):
    assert ctl.json("submit", "1h:16GB", "--pool", "memory")[0]["stages"][0]["demand"] == 16 * 10**9
    [one] = ctl.json("submit", "1h:100MB/s", "--pool", "ams-fra", "--release", LATER)
    assert ctl.json("modify", one["job"], "1h:1GB/s")[0]["stages"][0]["demand"] == 8 * 10**9
    assert 'no pool "mem"' in ctl("submit", "1h:mem=16GB", status=2).stderr
    assert "bits or bytes" in ctl("submit", "1h:16GB", "--pool", "gpu", status=2).stderr
    assert "thousandths" in ctl("submit", "1h:gpu=0.5", status=2).stderr


def test_a_listing_can_be_replayed(ctl, tmp_path):
    ctl("submit", "1h:gpu=4,memory=64Gi", "--release", LATER, "--label", "a, b")
    ctl("submit", *TRANSFER)
    listing = ctl("list", "--csv").stdout
    first, second = csv.DictReader(io.StringIO(listing))
    assert (first["stages"], first["label"]) == ("1h:gpu=4,memory=64Gi", "a, b")
    assert second["source"] == "ams" and len(second["pools"].split(",")) == 2
    capacities = ",".join(["gpu=8", "memory=512Gi", *(f"{name}=10G" for name in LINKS)])
    run = subprocess.run([BUILD / "admitsim", "replay", "-", "--capacity", capacities, "--json"],
                         input=listing, capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    assert json.loads(run.stdout)["weight"] == 2
