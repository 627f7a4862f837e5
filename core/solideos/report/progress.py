"""A progress bar on standard error."""

import contextlib
import itertools
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(label: str, total: int, shown: bool) -> Iterator[Callable[[], None]]:
    """Gives the function to call after each step."""
    if not shown:
        yield lambda: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # Refreshed by hand, since a second thread makes it unsafe to fork workers.
    with Progress(console=Console(stderr=True), auto_refresh=False, redirect_stdout=False) as bar:
        task, steps = bar.add_task(label, total=total), itertools.count(1)

        def advance() -> None:
            done = next(steps)
            bar.update(task, completed=done, refresh=done % (total // 200 + 1) == 0)

        yield advance
        bar.update(task, completed=total)
