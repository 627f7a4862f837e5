"""A progress bar on standard error."""

import contextlib
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(label: str, total: int, shown: bool) -> Iterator[Callable[..., None]]:
    """Gives the function to call after each step, or with a number of them."""
    if not shown:
        yield lambda steps=1: None
        return
    from rich.console import Console
    from rich.progress import Progress

    # Refreshed by hand, since a second thread makes it unsafe to fork workers.
    with Progress(console=Console(stderr=True), auto_refresh=False, redirect_stdout=False) as bar:
        task, done, tick = bar.add_task(label, total=total), 0, total // 200 + 1

        def advance(steps: int = 1) -> None:
            nonlocal done
            done += steps
            bar.update(task, completed=done, refresh=done % tick < steps)

        yield advance
        bar.update(task, completed=total)
