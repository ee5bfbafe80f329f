#!/usr/bin/env python3
"""Asks for 90 units for ten minutes and then 60 for twenty. Usage: submit.py KEY"""

import json
import os
import socket
import sys


def main(key: str) -> int:
    server = os.environ.get("ADMIT_SERVER", "127.0.0.1:7463").split(",")[0]
    host, _, port = server.rpartition(":")
    job = {
        "key": key,
        "deadline": "+6h",
        "stages": [{"duration": "10m", "demand": 90}, {"duration": "20m", "demand": 60}],
    }
    request = {"jsonrpc": "2.0", "id": 1, "method": "submit", "params": job}
    with socket.create_connection((host.strip("[]"), int(port)), timeout=60) as connection:
        connection.sendall(json.dumps(request).encode() + b"\n")
        reply = json.loads(connection.makefile("rb").readline())
    if "error" in reply:
        print(reply["error"]["message"], file=sys.stderr)
        return 1
    answer = reply["result"]
    if "reason" in answer:
        print(f"{answer['state']}: {answer['message']}")
        return 3
    print(f"{answer['state']}: start {answer.get('start')}")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]) if len(sys.argv) == 2 else __doc__)
