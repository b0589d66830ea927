"""Runs a circuit under each set of private values, on the built-in simulator or a Qiskit back end."""

from abc import ABC
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np
from qiskit import qasm2, transpile
from qiskit.primitives import BasePrimitiveJob
from qiskit.providers import JobStatus

from .. import _native
from .._checks import checked_seed, warn
from .._circuits import PrivateInput, Source
from .._progress import bar, work
from .._results import Result, result_of
from .._settings import MAX_ITERATIONS, ClientKind, Gadget, Keys, Params, Settings
from .._spread import Task, spread
from ..errors import InputError, PrivacyWarning

# For a simulator that states no limit.
_MANY_QUBITS = 4096


class FinishedJob(BasePrimitiveJob, ABC):  # type: ignore[misc]
    """The work is done in `run` itself, where Ctrl-C can stop it."""

    def __init__(self, result: Any) -> None:
        super().__init__(f"qfhe-{id(self):x}")
        self._result = result

    def result(self) -> Any:
        return self._result

    def status(self) -> Any:
        return JobStatus.DONE

    def done(self) -> bool:
        return True

    def running(self) -> bool:
        return False

    def cancelled(self) -> bool:
        return False

    def in_final_state(self) -> bool:
        return True

    def cancel(self) -> None:
        """There is nothing left to stop."""


class Engine:
    """What both primitives are built on.

    Args:
        params: The parameter set, as for `qfhe.run`; so are `gadget`, `keys`, `client`, `optimise`,
            `max_iterations`, `seed`, `threads`, `executor` and `progress`. One key serves all that the object
            runs on the simulator.
        backend: A Qiskit back end to run the encrypted program on, in place of the built-in simulator. That
            hides nothing from the back end, and past one round it needs `params="toy"`.
    """

    def __init__(
        self,
        *,
        params: Params = "std128",
        backend: Any = None,
        gadget: Gadget | None = None,
        keys: Keys = "chain",
        client: ClientKind = "source",
        optimise: bool = True,
        max_iterations: int = MAX_ITERATIONS,
        seed: int | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool | None = None,
    ) -> None:
        if backend is not None and executor is not None:
            raise InputError(
                "an executor spreads the built-in simulator's shots; give it or `backend`, not both"
            )
        self._settings, self._seed = Settings(params, gadget, keys, client, optimise), checked_seed(seed)
        self._runner = _native.Runner(self._settings.scheme(), self._seed)
        self._random = np.random.default_rng(self._seed)
        self._backend, self._threads, self._executor, self._progress = backend, threads, executor, progress
        self._max_iterations, self._has_warned = max_iterations, False

    def _next_seed(self) -> int | None:
        return None if self._seed is None else int(self._random.integers(2**63))

    def _run_each(
        self, circuit: Any, value_sets: Sequence[Mapping[str, float]], shots: int | None
    ) -> list[Result]:
        """With no shots, each result has the state vector."""
        source = Source.of(circuit, self._max_iterations)
        plan = self._settings.plan(source.read(quiet=True), statevector=shots is None)
        inputs = [PrivateInput.of(source, None, None, values) for values in value_sets]
        if self._backend is not None:
            if shots is None:
                raise InputError(
                    "only the built-in simulator gives exact values; ask for a precision above 0"
                )
            return self._on_backend(plan, inputs, shots)

        run: Callable[[PrivateInput], Result]
        is_sweep = len(inputs) > 1
        inner_progress = False if is_sweep else self._progress
        if self._executor is not None and shots is not None:
            executor, task = self._executor, Task.of(source, inputs[0], self._settings, None, self._threads)

            def run(private: PrivateInput) -> Result:
                return spread(
                    replace(task, private=private), shots, self._next_seed(), executor, inner_progress
                )
        else:

            def run(private: PrivateInput) -> Result:
                with work("gadgets", self._threads, inner_progress) as how:
                    decrypted, seconds, discarded = self._runner.run(
                        plan, private.native(), shots or 1, None, how
                    )
                return result_of(decrypted, plan.cost(), seconds, discarded)

        results: list[Result] = []
        with bar("parameter sets", self._progress if is_sweep else False) as shown:
            for private in inputs:
                results.append(run(private))
                shown.show(len(results), len(inputs))
        return results

    def _on_backend(self, plan: _native.Plan, inputs: Sequence[PrivateInput], shots: int) -> list[Result]:
        backend = self._backend
        if not self._has_warned:
            self._has_warned = True
            warn(
                "with `backend=`, a run shows that the protocol works, and hides nothing from that back "
                "end: the program holds its own preparation, from which the parameter values follow, and "
                "every shot repeats one set of pads",
                PrivacyWarning,
            )
        has_branches = {"if_else", "reset"} <= set(backend.target.operation_names)
        # A simulator's limit is for its densest method, and it can tell better whether this program fits.
        qubits = _MANY_QUBITS if backend.coupling_map is None else backend.num_qubits
        device = (str(backend.name), qubits, has_branches)
        # Qiskit reads OpenQASM 2 by itself, and much the faster.
        jobs = [
            _native.Job.export(plan, private.native(), "qasm2", device, None, self._next_seed())[0]
            for private in inputs
        ]
        programs = [qasm2.loads(job.program()) for job in jobs]
        programs = transpile(
            programs, backend, optimization_level=1, seed_transpiler=self._seed and self._seed % 2**31
        )
        all_counts = _counts_on(backend, programs, shots)
        return [
            result_of(job.decrypt(repr(counts), "qiskit")[0], plan.cost())
            for job, counts in zip(jobs, all_counts, strict=True)
        ]


def _counts_on(backend: Any, programs: list[Any], shots: int) -> list[dict[str, int]]:
    if type(backend).__module__.startswith("qiskit_ibm_runtime"):
        # IBM's devices take jobs only through its own primitives.
        from qiskit_ibm_runtime import SamplerV2

        all_counts = [
            pub.join_data().get_counts()
            for pub in SamplerV2(mode=backend).run(programs, shots=shots).result()
        ]
    else:
        result = backend.run(programs, shots=shots).result()
        all_counts = [result.get_counts(index) for index in range(len(programs))]
    return [{str(bits): int(count) for bits, count in counts.items()} for counts in all_counts]


def value_sets(circuit: Any, bindings: Any) -> list[dict[str, float]]:
    """A pub's parameter values by name, in the order of their flattened shape."""
    names = [parameter.name for parameter in circuit.parameters]
    rows = bindings.as_array(circuit.parameters).reshape(bindings.size, len(names))
    return [dict(zip(names, row, strict=True)) for row in rows]


def bits_of(counts: Mapping[str, int]) -> tuple[Any, Any]:
    """A row of bits for each result, with bit 0 first, and how often each came."""
    rows = [[digit == "1" for digit in reversed(key.replace(" ", ""))] for key in counts]
    return np.array(rows, dtype=bool), np.array(list(counts.values()))
