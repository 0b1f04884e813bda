"""The handlers of the login form, which take the place of Panel's."""

import asyncio
import logging
import re
from concurrent.futures import ThreadPoolExecutor
from typing import Any
from urllib.parse import urlencode

import panel as pn
from panel import auth

from surrogate_app.serving.accounts import credential_of
from surrogate_app.serving.guesses import LONGEST_WAIT_SECONDS, Guesses
from surrogate_app.serving.login_cookies import begin_login, login_of
from surrogate_app.serving.passwords import password_matches
from surrogate_core.base.errors import InputError

_log = logging.getLogger(__name__)
_guesses = Guesses()
# Each hash takes memory, so few run at once.
_hashing = ThreadPoolExecutor(2, "password")
_LOCAL_PATH = re.compile(r"/(?!/)[!-\[\]-~]*")
_DESTINATION_COOKIE = "next_url"


def show_form(handler: Any) -> None:
    destination = _destination(handler.get_argument("next", ""))
    # An operator's own form does not pass the destination on, so a cookie holds it too.
    if destination:
        handler.set_cookie(_DESTINATION_COOKIE, destination, **auth.cookie_options(handler, "/"))
    if handler.get_argument("error", ""):
        _write_form(handler, destination, "That name and password do not match. Try again.")
    elif login_of(handler) and destination:
        _write_form(handler, destination, "Your login has ended. Log in again to carry on.")
    else:
        _write_form(handler, destination)


async def check_form(handler: Any) -> None:
    name, address = handler.get_argument("username", ""), handler.request.remote_ip
    # `get_argument` would strip the spaces at a password's ends.
    password = handler.request.arguments.get("password", [b""])[-1].decode(errors="replace")
    destination = _destination(
        handler.get_argument("next", handler.get_cookie(_DESTINATION_COOKIE, ""))
    )
    wait = _guesses.book_turn(name, address)
    if wait is None:
        handler.set_status(429)
        handler.set_header("Retry-After", f"{LONGEST_WAIT_SECONDS:.0f}")
        _write_form(handler, destination, "Too many wrong passwords. Wait a little and try again.")
        return
    await asyncio.sleep(wait)
    try:
        accepted = await _log_in(handler, name, password)
    except InputError as error:
        _log.error("Nobody can log in. %s", error)
        handler.set_status(503)
        _write_form(handler, destination, f"Tell the server's operator: {error}")
        return
    if accepted:
        _guesses.forgive(name, address)
        handler.clear_cookie(_DESTINATION_COOKIE, path="/")
        handler.redirect(auth._validate_next_url(destination) or _home(handler))
    else:
        _log.warning("Wrong name or password from %s", address)
        query = urlencode({"error": 1} | ({"next": destination} if destination else {}))
        handler.redirect(f".{handler._login_endpoint}?{query}")


async def _log_in(handler: Any, name: str, password: str) -> bool:
    credential, loop = credential_of(name), asyncio.get_running_loop()
    if pn.config.oauth_provider:
        # Panel's PAM provider shares this form.
        accepted = await loop.run_in_executor(_hashing, handler._validate, name, password)
    else:
        accepted = await loop.run_in_executor(_hashing, password_matches, password, credential)
    if not (name and accepted and credential is not None):
        return False
    begin_login(handler, name, credential)
    handler.set_current_user(name)
    return True


def _write_form(handler: Any, destination: str, message: str = "") -> None:
    handler.set_header("Cache-Control", "no-store")
    page = handler._login_template.render(
        login_endpoint=handler._login_endpoint,
        errormessage=message,
        destination=destination,
        PANEL_CDN=auth.CDN_DIST,
    )
    handler.write(page)


def _destination(wanted: str) -> str:
    """Return `wanted` if it is a path on this server, and otherwise nothing."""
    return wanted if _LOCAL_PATH.fullmatch(wanted) else ""


def _home(handler: Any) -> str:
    return pn.state.base_url if pn.state.base_url != "/" else f"{handler.application.prefix}/"
