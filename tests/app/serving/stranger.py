"""Run in a network namespace of its own, where a second address stands for another machine."""

import json
import subprocess
import sys

from bokeh.util.token import generate_jwt_token

from tests.app.serving.clients import ROOT, Tab, visitor, wait_for_port

ELSEWHERE = "192.0.2.1"


def is_admitted(url, http=None, token=None):
    with Tab(url, http, token) as tab:
        tab.wait(lambda: "Upload a table" in tab.heard or "has no login" in tab.heard)
        return "Upload a table" in tab.heard


if __name__ == "__main__":
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    subprocess.run(["ip", "address", "add", ELSEWHERE, "dev", "lo"], check=True)
    command = [sys.executable, "-m", "panel", "serve", ROOT / "app" / "main.py", "--use-xheaders"]
    server = subprocess.Popen(command, stdout=sys.stderr)
    try:
        wait_for_port(5006, server)
        far, near = f"http://{ELSEWHERE}:5006/main", "http://localhost:5006/main"
        claims = {"headers": {"Host": "localhost:5006"}, "cookies": {"user": "ann"}}
        verdicts = {
            "this machine": is_admitted(near),
            "a proxy": is_admitted(near, visitor(**{"X-Forwarded-For": ELSEWHERE})),
            "another machine": is_admitted(far),
            "one that says localhost": is_admitted(far, visitor(Host="localhost:5006")),
            "one with its own token": is_admitted(
                far, token=generate_jwt_token("mine", signed=False, extra_payload=claims)
            ),
        }
        print(json.dumps(verdicts))
    finally:
        server.kill()
