"""Who is at the other end of a session, and whether they may come in.

A bare `panel serve` listens on every address, so the app decides for itself. It trusts only the
signed login cookie and the socket's peer. Headers, which a client writes, count only against it.
"""

import ipaddress
from typing import Any
from urllib.parse import urlsplit

import panel as pn

from surrogate_app.serving import environment
from surrogate_app.serving.panel_auth import adopt_first_login
from surrogate_core.base.errors import InputError

_PROXY_HEADERS = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_NAMED_SESSION = {"bokeh-session-id", "bokeh-token"}
_ONLY_LOCAL = (
    "This server has no login, so it serves only browsers on its own machine, at localhost. "
    "To let others in, restart it with a login (PANEL_BASIC_AUTH or PANEL_OAUTH_PROVIDER), "
    "or with SURROGATE_OPEN=1 if anybody who can reach it may see and change its studies."
)


def admitted_user() -> str:
    """Return the session's user, or "" if there is no login. Raises `InputError` to refuse."""
    context: Any = pn.state.curdoc and pn.state.curdoc.session_context
    if not context or context.request is None:
        return ""
    config, user = pn.config, pn.state.user
    is_guest = user == "guest" and (config.oauth_optional or config.oauth_guest_endpoints)
    if (config.basic_auth or config.oauth_provider) and user and not is_guest:
        adopt_first_login(user, context.request._request)
        return user
    # Bokeh's view of the request takes its headers from a token that the client can write.
    if environment.is_open() or is_local(context.request._request):
        return ""
    raise InputError(_ONLY_LOCAL)


def is_local(request: Any) -> bool:
    """Return whether a Tornado request came straight from this machine, for a page of its own."""
    # Not `remote_ip`, which --use-xheaders takes from a header.
    peer = getattr(getattr(request.connection, "context", None), "address", None)
    proxied = any(name.lower().startswith(_PROXY_HEADERS) for name in request.headers)
    # A page elsewhere could choose or read the session's ID this way, and then join it remotely.
    embedded = request.path.endswith("/autoload.js") or _NAMED_SESSION & request.arguments.keys()
    # Another host name means a proxy, or a site that has pointed its name at this machine.
    sites = f"//{request.host}", request.headers.get("Origin", "//localhost")
    return (
        isinstance(peer, tuple)
        and is_loopback(peer[0])
        and not (proxied or embedded)
        and all(is_loopback(_host_of(site)) for site in sites)
    )


def is_loopback(host: str) -> bool:
    try:
        address = ipaddress.ip_address(host)
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def _host_of(url: str) -> str:
    try:
        return urlsplit(url).hostname or ""
    except ValueError:
        return ""
