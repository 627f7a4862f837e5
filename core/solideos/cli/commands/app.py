import argparse
import importlib.util

from solideos.errors import SolideosError

_NEEDED = ("flask", "plotly", "waitress")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, default=0, help="by default any free one")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")


def run(options: argparse.Namespace) -> None:
    if not all(map(importlib.util.find_spec, _NEEDED)):
        raise SolideosError(f"The page needs the extra app: pip install {' '.join(_NEEDED)}")
    from solideos.app.server import serve

    serve(options.port, opens_browser=not options.no_browser)
