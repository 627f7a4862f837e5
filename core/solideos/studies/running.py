"""Runs tasks in series or on any executor, keeping each result as soon as it is there."""

import contextlib
import json
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Generator, Iterator, Sequence
from concurrent import futures
from pathlib import Path

import attrs

from solideos.errors import SolideosError
from solideos.files import PathLike, write_file
from solideos.fitting.solvers.batches.batch_fitter import batch_fitter_for
from solideos.messages import Message, Option
from solideos.report.progress import progress_bar
from solideos.studies.tasks import Score, Task, run, run_batch

_LARGEST_PARCEL, _LARGEST_BATCH = 8, 64  # tasks that are sent together, and solved together
_MANY = 100  # from this many fits on, those of one form are solved together
_MAIN_GUARD = 'In a script, put the call under `if __name__ == "__main__":`'


@attrs.frozen
class Runner:
    """Where the fits of a study run, and the folder in which their results are kept."""

    jobs: int = attrs.field(default=1)
    executor: futures.Executor | None = None
    checkpoint: PathLike | None = None
    progress: bool = False

    @jobs.validator
    def _check_jobs(self, _: object, jobs: int) -> None:
        if jobs < 1 or (jobs > 1 and self.executor is not None):
            raise SolideosError(
                "Give ", Option("jobs"), ", which is 1 or more, or an executor, but not both."
            )

    def scores(self, tasks: Sequence[Task]) -> list[Score]:
        """Return the score of each task, in order. Those in the checkpoint are not run again."""
        folder = self.checkpoint
        paths = [Path(folder, f"{t.fingerprint()}.json") if folder else None for t in tasks]
        kept = (
            _kept(path, task) if path else None for path, task in zip(paths, tasks, strict=True)
        )
        done = {index: score for index, score in enumerate(kept) if score}
        waiting = [i for i in range(len(tasks)) if i not in done]
        results = contextlib.closing(self._results(tasks, waiting))
        with progress_bar("fitting", len(waiting), self.progress) as advance, results as each:
            for index, score in each:
                done[index] = score
                if (path := paths[index]) and _is_complete(score, tasks[index]):
                    write_file(path, json.dumps(attrs.asdict(score)), overwrite=True)
                advance()
        return [done[index] for index in range(len(tasks))]

    def _results(self, tasks: Sequence[Task], waiting: list[int]) -> Generator[tuple[int, Score]]:
        in_series = self.executor is None and self.jobs == 1
        are_batched = len(tasks) >= _MANY and all(batch_fitter_for(task.fitter) for task in tasks)
        # A fit takes milliseconds, so several are sent to a worker together.
        size = 1 if in_series else min(len(waiting) // 32 + 1, _LARGEST_PARCEL)
        size = min(len(waiting) // 8 + 1, _LARGEST_BATCH) if are_batched else size
        waiting = sorted(waiting, key=lambda index: tasks[index].label) if are_batched else waiting
        batches = [waiting[start : start + size] for start in range(0, len(waiting), size)]
        work = run_batch if are_batched else _run_each
        if in_series or not waiting:
            for batch in batches:
                yield from zip(batch, work([tasks[i] for i in batch]), strict=True)
            return
        with contextlib.ExitStack() as stack:
            pool = self.executor or stack.enter_context(_processes(self.jobs))
            sent = {pool.submit(work, [tasks[i] for i in batch]): batch for batch in batches}
            for future in sent if self.executor else ():  # the user's pool goes on without us
                stack.callback(future.cancel)
            for future in futures.as_completed(sent):
                yield from zip(sent[future], _collected(future), strict=True)


def _is_complete(score: Score, task: Task) -> bool:
    """Tell a result from a failure, which may be gone in the next run: a package was missing."""
    has_intervals = any("interval" in each for each in score.params.values())
    return not score.failure and (has_intervals or not (task.intervals and score.free))


@contextlib.contextmanager
def _processes(count: int) -> Iterator[futures.Executor]:
    """Yield a pool whose workers end at once if the run does."""
    # Stop before the pool has any semaphores, which a worker that is then killed would leak.
    if _is_worker_importing_script():
        raise SolideosError(f"A worker process tried to start workers of its own. {_MAIN_GUARD}.")
    others = set(multiprocessing.active_children())
    with futures.ProcessPoolExecutor(count, initializer=_follow_parent) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise


def _is_worker_importing_script() -> bool:
    """Tell if this is a new worker, which first imports the user's script under another name."""
    script = sys.modules["__mp_main__"]
    return script.__name__ == "__mp_main__" and multiprocessing.parent_process() is None


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent process, and end when it does, even if it is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)  # the main thread may be in the middle of a fit, or waiting for one


def _run_each(tasks: Sequence[Task]) -> list[Score]:
    return [run(task) for task in tasks]


def _collected(future: "futures.Future[list[Score]]") -> list[Score]:
    try:
        return [_worded_here(score) for score in future.result()]
    except futures.BrokenExecutor as fault:
        raise SolideosError(
            f"A worker process ended without a result. {_MAIN_GUARD}, since workers may import it. "
            "Otherwise memory may have run out: use fewer jobs."
        ) from fault
    except Exception as fault:
        raise SolideosError(
            f"A worker failed ({type(fault).__name__}: {fault}). Workers need solideos and your "
            "plugins importable. Run again, or in series."
        ) from fault


def _worded_here(score: Score) -> Score:
    """Spell the options in a worker's messages as this interface does, like a run in series."""
    return attrs.evolve(
        score, failure=_rebuilt(score.failure), warnings=[_rebuilt(text) for text in score.warnings]
    )


def _rebuilt(text: str) -> str:
    if not isinstance(text, Message):
        return text
    parts = (_rebuilt(part) if isinstance(part, Message) else part for part in text.parts)
    return Message(*parts, code=text.code, option=text.option, column=text.column)


def _kept(path: Path, task: Task) -> Score | None:
    """Return the result in a file of the checkpoint, or None if the file holds none."""
    try:
        score = Score(**json.loads(path.read_text()))
        return score if _is_complete(score, task) else None
    except (OSError, ValueError, TypeError, AttributeError):
        return None


@contextlib.contextmanager
def dask_executor(address: str) -> Iterator[futures.Executor]:
    """Yield an executor that runs on the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise SolideosError('A scheduler needs Dask: pip install "dask[distributed]"') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as fault:
        raise SolideosError(
            f"No Dask scheduler answers at {address} ({fault}). Check it."
        ) from None
    with client:
        yield client.get_executor(pure=False)
