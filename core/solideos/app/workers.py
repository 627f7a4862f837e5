"""Fits run in processes of their own, which a cancelled request ends at once."""

import contextlib
import json
import subprocess
import sys
import threading
from collections.abc import Callable, Mapping
from concurrent import futures

_MOST_BUSY, _POLL = 3, 0.05


class Workers:
    """The worker processes. One is kept ready, since it takes seconds to load the libraries."""

    def __init__(self) -> None:
        self._lock, self._places = threading.Lock(), threading.Semaphore(_MOST_BUSY)
        self._talks = futures.ThreadPoolExecutor(_MOST_BUSY)
        self._all: set[subprocess.Popen[str]] = set()
        self._idle = [self._started()]

    def _started(self) -> "subprocess.Popen[str]":
        command = [sys.executable, "-P", "-m", "solideos.app.worker"]
        worker = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        self._all.add(worker)
        return worker

    def ask(self, task: str, fields: Mapping[str, object], is_cancelled: Callable[[], bool]) -> str:
        if not self._places.acquire(timeout=1):
            return _error("Other fits are running. Wait for them, and press Fit again.")
        with self._lock:
            worker = self._idle.pop() if self._idle else self._started()
        reply = self._talks.submit(_talk, worker, json.dumps([task, fields]))
        while futures.wait([reply], _POLL).not_done:
            if is_cancelled():
                worker.kill()
        self._places.release()
        with self._lock:
            if reply.result() and not is_cancelled():
                self._idle.append(worker)
                return reply.result()
            self._end(worker)
            self._idle = self._idle or [self._started()]
        return _error("The fit ended without a result. Press Fit to try again.")

    def _end(self, worker: "subprocess.Popen[str]") -> None:
        self._all.discard(worker)
        with contextlib.suppress(OSError), worker:
            worker.kill()

    def close(self) -> None:
        with self._lock:
            for worker in list(self._all):
                worker.kill()


def _error(text: str) -> str:
    return json.dumps({"error": {"text": text, "field": ""}})


def _talk(worker: "subprocess.Popen[str]", line: str) -> str:
    assert worker.stdin and worker.stdout
    with contextlib.suppress(OSError):
        print(line, file=worker.stdin, flush=True)
        return worker.stdout.readline()
    return ""
