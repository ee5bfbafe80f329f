"""Requests to the daemon's HTTP side."""

import http.client
import json

from harness import PATIENCE

HTTP = "http = 127.0.0.1:0\n"


def fetch(daemon, path, method="GET", token=None, **headers):
    """Returns the response, with its text in `.text`."""
    if token:
        headers["Authorization"] = f"Bearer {token}"
    connection = http.client.HTTPConnection("127.0.0.1", daemon.http_port, timeout=PATIENCE)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.text = response.read().decode()
    connection.close()
    return response


def page_state(daemon, query="", token=None):
    return json.loads(fetch(daemon, f"/state.json{query}", token=token).text)
