"""Spreads independent shots over an executor's workers.

A task holds no key and no randomness. Its worker draws them from its own operating system, so a task that
is run again shares no pad or gadget with its first attempt. Each share's result is counted once.
"""

import hashlib
import os
import uuid
from collections import Counter, defaultdict
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass, replace

from . import _native
from ._checks import warn
from ._circuits import PrivateInput, Source
from ._progress import bar, work
from ._results import Result, result_of
from ._settings import Settings
from .errors import QfheError

# Several shares a worker even out their speeds, and lose little when one dies.
_SHARES_A_WORKER = 4
# A seeded run must be cut up alike on any executor.
_SEEDED_SHARES = 16
_ATTEMPTS = 3


@dataclass(frozen=True, repr=False)
class Task:
    source: Source
    private: PrivateInput
    settings: Settings
    noise: tuple[float, float, float] | None
    threads: int
    # Shares of one run use the same key on a worker.
    run: str

    @classmethod
    def of(
        cls,
        source: Source,
        private: PrivateInput,
        settings: Settings,
        noise: tuple[float, float, float] | None,
        threads: int | None,
    ) -> "Task":
        preparation = private.preparation and private.preparation.for_another_machine()
        private = replace(private, preparation=preparation)
        return cls(source.for_another_machine(), private, settings, noise, threads or 1, uuid.uuid4().hex)


# The keys of the latest run that this process worked for.
_runners: dict[tuple[str, int], _native.Runner] = {}


def _runner(task: Task) -> _native.Runner:
    key = task.run, os.getpid()
    if (runner := _runners.get(key)) is None:
        _runners.clear()
        runner = _runners[key] = _native.Runner(task.settings.scheme(), None)
    return runner


def run_share(task: Task, shots: int, seed: int | None, _attempt: str) -> Result:
    """`_attempt` is unique, since Dask would take equal calls for one, and count its shots twice."""
    scheme, plan = task.settings.scheme(), task.settings.plan(task.source.read(quiet=True))
    runner = _runner(task) if seed is None else _native.Runner(scheme, seed)
    with work("gadgets", task.threads, progress=False) as how:
        decrypted, seconds, discarded = runner.run(
            plan, task.private.native(quiet=True), shots, task.noise, how
        )
    return result_of(decrypted, plan.cost(), seconds, discarded)


def _workers(executor: Executor) -> int:
    """Executors have no public way to say."""
    if dask := getattr(executor, "_client", None):
        return sum(dask.nthreads().values()) or 1
    return int(getattr(executor, "_max_workers", None) or os.cpu_count() or 1)


def _seed_of(share: int, seed: int | None) -> int | None:
    return (
        None
        if seed is None
        else int.from_bytes(hashlib.sha256(f"{seed} {share}".encode()).digest()[:8], "little")
    )


def spread(task: Task, shots: int, seed: int | None, executor: Executor, progress: bool | None) -> Result:
    count = min(shots, _SHARES_A_WORKER * _workers(executor) if seed is None else _SEEDED_SHARES)
    pending: dict[Future[Result], int] = {}
    attempts: Counter[int] = Counter()
    results: list[Result] = []

    def start(share: int) -> None:
        arguments = (task, (shots + share) // count, _seed_of(share, seed), uuid.uuid4().hex)
        attempts[share] += 1
        try:
            pending[executor.submit(run_share, *arguments)] = share
        except BrokenExecutor:
            warn(
                "the executor lost a worker and takes no more tasks, so its shots are run here",
                RuntimeWarning,
            )
            results.append(run_share(*arguments))

    try:
        for share in range(count):
            start(share)
        with bar("shots", progress) as shown:
            while pending:
                for future in wait(pending, timeout=0.2, return_when=FIRST_COMPLETED).done:
                    share, failure = pending.pop(future), future.exception()
                    if failure is None:
                        results.append(future.result())
                    elif isinstance(failure, QfheError) or attempts[share] == _ATTEMPTS:
                        raise failure
                    else:
                        start(share)
                shown.show(sum(result.shots + result.unfinished_shots for result in results), shots)
    finally:
        for future in pending:
            future.cancel()
    return _joined(results)


def _joined(results: list[Result]) -> Result:
    counts: Counter[str] = Counter()
    seconds: dict[str, float] = defaultdict(float)
    for result in results:
        counts.update(result.counts)
        for step, time in result.seconds.items():
            seconds[step] += time
    return Result(
        counts=dict(sorted(counts.items())),
        cost=results[0].cost,
        seconds=dict(seconds),
        failed_commitments=sum(result.failed_commitments for result in results),
        unfinished_shots=sum(result.unfinished_shots for result in results),
        discarded_weight=max(result.discarded_weight for result in results),
    )
