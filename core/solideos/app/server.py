"""The routes, and the guards that keep the page to its own user."""

import contextlib
import hmac
import importlib.resources
import secrets
import socket
import threading
import webbrowser
from collections.abc import Callable

import flask
import waitress

from solideos.app import materials, pressure
from solideos.app.choices import choices
from solideos.app.fields import LABELS
from solideos.app.forms import MOST_UPLOAD, Answer, Form, answer
from solideos.app.worker import SLOW
from solideos.app.workers import Workers
from solideos.errors import SolideosError

_HOST = "127.0.0.1"
_MOST_REQUEST = 2 * MOST_UPLOAD  # the file comes in base64
_QUICK: dict[str, Callable[[Form], Answer]] = {
    "choices": lambda _: choices(),
    "pressure": pressure.pressure,
    "line": pressure.line,
    "search": materials.search,
    "card": materials.card,
    "overlay": materials.overlay,
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data: blob:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def _refusal(token: str, port: int) -> str:
    request, hosts = flask.request, [f"{name}:{port}" for name in (_HOST, "localhost")]
    if request.headers.get("Host") not in hosts:
        return "This page answers to its own address only."
    if request.headers.get("Origin") not in (None, *(f"http://{host}" for host in hosts)):
        return "This page takes no requests from other sites."
    offered = request.args.get("token", "") if request.path == "/" else request.path.split("/")[1]
    is_known = hmac.compare_digest(offered.encode(errors="replace"), token.encode())
    return "" if is_known else "Open the whole address that `solideos app` printed, with its token."


def create_app(token: str, port: int, workers: Workers) -> flask.Flask:
    """Build the routes. All but the page itself lie under the token, so no cookie is needed."""
    app = flask.Flask(__name__, static_url_path=f"/{token}/static")
    one_at_a_time = threading.Lock()  # Python's warnings are caught for all threads at once

    @app.before_request
    def guard() -> flask.Response | None:
        refusal = _refusal(token, port)
        return flask.Response(refusal, 403, mimetype="text/plain") if refusal else None

    @app.after_request
    def secured(response: flask.Response) -> flask.Response:
        response.headers.update(_HEADERS)
        if flask.request.endpoint == "plotly":  # it is large, and holds nothing of the user's
            response.headers["Cache-Control"] = "private, max-age=86400"
        return response

    @app.get("/")
    def page() -> str:
        return flask.render_template("page.html", root=f"/{token}", most=MOST_UPLOAD, labels=LABELS)

    @app.get(f"/{token}/plotly.js")
    def plotly() -> flask.Response:
        folder = importlib.resources.files("plotly") / "package_data"
        return flask.Response((folder / "plotly.min.js").read_bytes(), mimetype="text/javascript")

    @app.post(f"/{token}/<task>")
    def work(task: str) -> flask.Response:
        fields = flask.request.get_json()
        if not isinstance(fields, dict) or task not in (*_QUICK, *SLOW):
            flask.abort(400)
        if task in SLOW:
            is_cancelled = flask.request.environ["waitress.client_disconnected"]
            return flask.Response(
                workers.ask(task, fields, is_cancelled), mimetype="application/json"
            )
        with one_at_a_time:
            return flask.Response(answer(_QUICK[task], fields), mimetype="application/json")

    return app


def serve(port: int, opens_browser: bool) -> None:
    try:
        listener = socket.create_server((_HOST, port))
    except (OSError, OverflowError) as fault:
        raise SolideosError(
            f"Cannot listen on port {port}: {fault}. Choose another port."
        ) from None
    token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
    with contextlib.closing(Workers()) as workers:
        server = waitress.create_server(
            create_app(token, port, workers),
            sockets=[listener],
            threads=8,
            channel_request_lookahead=1,  # to notice that a request is cancelled
            max_request_body_size=_MOST_REQUEST,
            inbuf_overflow=2 * _MOST_REQUEST,  # past these, it would buffer in files
            outbuf_overflow=2**30,
        )
        address = f"http://{_HOST}:{port}/?token={token}"
        print(
            address,
            "Keep this running while you use the page. Ctrl-C ends it.",
            sep="\n",
            flush=True,
        )
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run()
