"""A process that answers the slow tasks, one line of JSON for each."""

import json
import signal
import sys
from collections.abc import Callable

from solideos.app import fits, reading
from solideos.app.forms import Answer, Form, answer

SLOW: dict[str, Callable[[Form], Answer]] = {
    "read": reading.read,
    "fit": fits.fit,
    "rank": fits.rank,
    "download": fits.download,
}


def main() -> None:
    import lmfit  # noqa: F401 (while the user still chooses a file)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the server ends us
    replies, sys.stdout = sys.stdout, sys.stderr  # a plugin may print
    for line in sys.stdin:
        task, fields = json.loads(line)
        print(answer(SLOW[task], fields), file=replies, flush=True)


if __name__ == "__main__":
    main()
