"""The status page, in Chromium."""

import os

import pytest

from harness import client_section, eventually, job, now, pinned
from tools import tool
from web import HTTP, fetch

pytestmark = pytest.mark.unsanitized

MARKUP = "<img src=x onerror=\"document.title='broken'\"></td><script>alert(1)</script>&amp;"
FLAGS = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync",
         "--disable-background-networking", "--disable-component-update", "--no-proxy-server",
         "--disable-dev-shm-usage", "--window-size=1280,1000", "--lang=en-GB",
         "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


class Page:
    def __init__(self, driver):
        self.driver = driver

    def open(self, daemon):
        self.origin = f"http://127.0.0.1:{daemon.http_port}/"
        self.driver.get(self.origin)
        self.wait_for("Recent decisions")

    def evaluate(self, expression):
        return self.driver.execute_script(f"return {expression}")

    def texts(self, selector):
        nodes = f"[...document.querySelectorAll('{selector}')]"
        return self.evaluate(f"{nodes}.map(node => node.textContent)")

    def text(self):
        return self.evaluate("document.body.innerText")

    def wait_for(self, text):
        eventually(lambda: text in self.text())

    def enter_token(self, token):
        field = self.driver.find_element("id", "token")
        field.clear()
        field.send_keys(token + "\n")


@pytest.fixture
def page():
    chromium, chromedriver = tool("chromium"), tool("chromedriver")
    from selenium import webdriver
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for flag in FLAGS + ["--no-sandbox"] * (os.geteuid() == 0):  # as root it starts only so
        options.add_argument(flag)
    service = webdriver.chrome.service.Service(chromedriver, env={**os.environ, "TZ": "Asia/Tokyo"})
    with webdriver.Chrome(service=service, options=options) as driver:
        yield Page(driver)


def test_it_shows_the_plan_and_updates_itself(start_daemon, page):
    daemon = start_daemon(daemon=HTTP, unit="<i>GPUs</i>", extra="[pool uplink]\ncapacity = 10G")
    client = daemon.connect()
    noon_in_tokyo = (now() // 86400 + 2) * 86400 + 3 * 3600
    client.submit(pinned(noon_in_tokyo, (36000, 6), (18000, 2), key=MARKUP))
    page.open(daemon)
    assert page.texts("h2") == ["default", "uplink"]
    assert "0 of 10 <i>GPUs</i> in use" in page.text() and "0 of 10G" in page.text()
    assert page.texts("td.key") == [MARKUP] and "12:00:00 to" in page.texts("td.prose")[0]
    [tooltip] = page.texts(".job title")
    assert MARKUP in tooltip

    page.evaluate("window.kept = document.querySelector('.job')")
    client.submit(pinned(noon_in_tokyo, (60, 5), key="too-late"))
    client.submit(job((60, 1), key="patient", release="+1d", decide_by="latest"), wait=False)
    page.wait_for("patient")
    assert "rejected: no_capacity" in page.text() and "22:00:00" in page.texts("td.prose")[0]
    assert page.texts(".weight") and page.texts(".bound")
    assert page.evaluate("window.kept.isConnected"), "it was reloaded, or drawn from scratch"

    assert page.texts("main img, main script, main i") == [] and page.driver.title == "admitd"
    loaded = page.evaluate("performance.getEntriesByType('resource').map(entry => entry.name)")
    assert loaded and all(address.startswith(page.origin) for address in loaded)
    assert page.driver.get_log("browser") == []

    daemon.stop()
    page.wait_for("The daemon does not answer")


def test_jobs_need_a_token_once_there_are_clients(start_daemon, page):
    daemon = start_daemon(daemon=HTTP, extra=client_section("alice", "a") +
                          client_section("bob", "b"))
    daemon.connect("a").submit(job((3600, 2), key="of-alice"))
    daemon.connect("b").submit(job((3600, 3), key="of-bob"))
    page.open(daemon)
    assert "Enter a token" in page.text() and "of-" not in page.driver.page_source
    page.enter_token("a")
    page.wait_for("of-alice")
    assert "of-bob" not in page.driver.page_source
    page.enter_token("wrong €")
    page.wait_for("Enter a valid token")
    assert "of-" not in page.driver.page_source


def test_it_stays_small_with_five_thousand_jobs(start_daemon, page):
    daemon = start_daemon(daemon=HTTP, capacity=1000)
    client, base = daemon.connect(), now() + 600
    jobs = [pinned(base + 17 * i, (300 + i % 200, 1 + i % 20), (300, 1), key=f"job-{i}")
            for i in range(5000)]
    client.submit_batch(jobs)
    page.open(daemon)
    assert "5000 admitted" in page.text() and page.texts(".job")
    assert page.evaluate("document.querySelectorAll('*').length") < 1000
    assert page.evaluate("document.body.scrollHeight") < 1500
    assert len(fetch(daemon, "/state.json").text) < 200_000

    page.driver.set_window_size(500, 900)
    eventually(lambda: page.evaluate("document.querySelector('svg').viewBox.baseVal.width") < 500)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
