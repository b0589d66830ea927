"""The Python package beside the command, over a sweep, and on Dask."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from distributed import Client, LocalCluster
from qiskit.circuit.library import real_amplitudes

import qfhe
from qfhe.qiskit import EncryptedSampler

from .bench import Bench, Timer, measure, seconds_of


def beside_the_command(bench: Bench, circuit: Path) -> tuple[str, str]:
    python, command = bench.in_turns(
        lambda: seconds_of(lambda: qfhe.run(circuit, shots=2, threads=1, progress=False)),
        lambda: measure(bench.programs["qfhe"], "run", circuit, "--shots=2", "--threads=1", "--json").seconds,
        turns=21,
    )
    return (
        "`qfhe.run` in Python",
        f"{python:.2f} s; the command {command:.2f} s: {python / command:.2f} times",
    )


def sweep() -> tuple[str, str]:
    circuit = real_amplitudes(2, reps=1).measure_all(inplace=False)
    values = [[0.1 * step] * circuit.num_parameters for step in range(10)]
    result = EncryptedSampler(threads=1, progress=False).run([(circuit, values)], shots=1).result()
    first, *others = (1000 * seconds["keygen"] for seconds in result[0].metadata["seconds"])
    return (
        "Keys for a sweep of 10 parameter sets",
        f"{first:.0f} ms for the first, {sum(others):.1f} ms for the rest",
    )


def on_dask(bench: Bench, circuit: Path) -> tuple[str, str]:
    @contextmanager
    def workers(count: int) -> Iterator[Timer]:
        loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
        with (
            LocalCluster(n_workers=count, threads_per_worker=1, **loopback) as cluster,
            Client(cluster) as client,
        ):
            executor = client.get_executor()
            # Each worker imports the package first.
            qfhe.run(circuit, shots=8, params="toy", executor=executor)

            def run() -> None:
                qfhe.run(circuit, shots=bench.size(24), executor=executor, progress=False)

            yield lambda: seconds_of(run)

    with workers(1) as on_one, workers(2) as on_two:
        one, two = bench.in_turns(on_one, on_two)
    return (
        "24 shots on one Dask worker, and on two",
        f"{one:.1f} s to {two:.1f} s: {one / two:.2f} times as fast",
    )


def rows(bench: Bench, circuit: str | Path) -> Iterator[tuple[str, str]]:
    yield beside_the_command(bench, bench.file(circuit))
    yield sweep()
    yield on_dask(bench, bench.file(circuit))
