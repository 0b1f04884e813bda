from types import SimpleNamespace

import pytest
from tornado.httputil import HTTPHeaders, HTTPServerRequest, RequestStartLine

from surrogate_app.serving.access import is_local


def request(peer=("127.0.0.1", 50_000), uri="/main", **headers):
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    # As under --use-xheaders, when the client has claimed to be local.
    context = SimpleNamespace(address=peer, remote_ip="127.0.0.1")
    return HTTPServerRequest(
        start_line=RequestStartLine("GET", uri, "HTTP/1.1"),
        headers=HTTPHeaders({"Host": "localhost:5006"} | headers),
        connection=SimpleNamespace(context=context),
    )


@pytest.mark.parametrize(
    "local",
    [
        request(),
        request(uri="/main/ws", Host="127.0.0.1:5006", Origin="http://127.0.0.1:5006"),
        request(("::1", 50_000, 0, 0), Host="[::1]:5006"),
        request(("::ffff:127.0.0.1", 50_000, 0, 0), uri="/main?example=branin"),
    ],
)
def test_a_browser_on_this_machine_is_local(local):
    assert is_local(local)


@pytest.mark.parametrize(
    "other",
    [
        request(("192.0.2.7", 50_000)),
        request(("::ffff:192.0.2.7", 50_000, 0, 0)),
        request(peer=""),
        request(X_Forwarded_For="127.0.0.1"),
        request(X_Real_IP="192.0.2.7"),
        request(Forwarded="for=192.0.2.7"),
        request(Host="lab.example"),
        request(Host="localhost.lab.example"),
        request(Origin="https://lab.example"),
        request(Origin="http://["),
        request(uri="/main?bokeh-session-id=chosen"),
        request(uri="/main/autoload.js"),
    ],
)
def test_another_machine_a_proxy_or_another_site_is_not(other):
    assert not is_local(other)
