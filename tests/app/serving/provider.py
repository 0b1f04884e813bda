"""An OAuth provider that logs in whoever is named in its `user`."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlencode, urlsplit


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        address = urlsplit(self.path)
        if address.path == "/user":
            self._answer({"email": self.headers["Authorization"].removeprefix("Bearer for-")})
            return
        query, user = dict(parse_qsl(address.query)), self.server.user
        result = {"code": user} if user else {"error": "<b>access_denied</b>"}
        back = urlencode(result | {"state": query["state"]})
        self.send_response(302)
        self.send_header("Location", f"{query['redirect_uri']}?{back}")
        self.end_headers()

    def do_POST(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        self._answer({"access_token": f"for-{form['code']}"})

    def _answer(self, body):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(json.dumps(body).encode())

    def log_message(self, *_):
        pass


@contextmanager
def oauth_provider():
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as provider:
        url = f"http://127.0.0.1:{provider.server_port}"
        provider.settings = {
            "PANEL_OAUTH_PROVIDER": "generic",
            "PANEL_OAUTH_KEY": "dashboard",
            "PANEL_OAUTH_SECRET": "not-a-secret",
            "PANEL_OAUTH_AUTHORIZE_URL": f"{url}/authorize",
            "PANEL_OAUTH_TOKEN_URL": f"{url}/token",
            "PANEL_OAUTH_USER_URL": f"{url}/user",
        }
        threading.Thread(target=provider.serve_forever, daemon=True).start()
        yield provider
        provider.shutdown()
