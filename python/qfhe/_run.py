"""Both parties in one call."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from typing import Any

from . import _native
from ._checks import checked_seed, rates, whole
from ._circuits import CircuitLike, PrivateInput, Source
from ._progress import work
from ._results import Result, result_of
from ._settings import MAX_ITERATIONS, PRECISION, ClientKind, Gadget, Keys, Params, Settings
from ._spread import Task, spread


def run(
    circuit: CircuitLike,
    *,
    input: str | None = None,
    prepare: CircuitLike = None,
    set: Mapping[Any, Any] | None = None,
    shots: int = 32,
    params: Params = "std128",
    gadget: Gadget | None = None,
    keys: Keys = "chain",
    client: ClientKind = "source",
    statevector: bool = False,
    optimise: bool = True,
    precision: float = PRECISION,
    max_iterations: int = MAX_ITERATIONS,
    noise: Sequence[float] | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool | None = None,
) -> Result:
    """Encrypts an input, runs the circuit on it in the built-in simulator, and decrypts.

    The simulator sees the qubits, so this hides nothing from the machine that it runs on.

    Args:
        circuit: OpenQASM text, a path, or a Qiskit, Cirq, pytket or Braket circuit.
        input: The private input, with qubit 0 rightmost. By default it is all zero.
        prepare: A private circuit that makes a quantum input from those bits.
        set: A private value for each OpenQASM `input`, or Qiskit or Braket parameter or its name.
        shots: How many shots to run. Each has new pads and gadgets.
        params: The parameter set. "toy" has no security.
        gadget: By default "bb84", and "claw" for a classical client.
        keys: "cyclic" needs one key level for any depth, and assumes circular security.
        client: Who makes the gadgets: the client's "source", or for a "classical" client the server.
        statevector: Run one shot, and also give the state before the last measurements.
        optimise: Merge rotations, and drop those that cannot affect the result.
        precision: How closely the hose approximates an angle.
        max_iterations: The passes that a `while` loop on a measurement is unrolled to. A shot that needs more
            gives no result, and counts in `Result.unfinished_shots`.
        noise: The simulator's error rates: one-qubit gate, two-qubit gate and readout.
        seed: Makes the run repeatable, and so its keys predictable.
        threads: By default one a core, and one for each of an executor's tasks.
        executor: Spreads the shots over its workers. Each plays both parties, and so sees the plain input.
        progress: Whether to show a bar. By default a long run does, in a terminal or a notebook.
    """
    settings, source = (
        Settings(params, gadget, keys, client, optimise, precision),
        Source.of(circuit, max_iterations),
    )
    private = PrivateInput.of(source, input, prepare, set)
    plan, native_input = settings.plan(source.read(), statevector), private.native()
    shots, seed = whole("shots", 1 if statevector else shots), checked_seed(seed)
    if executor is not None and not statevector:
        task = Task.of(source, private, settings, rates(noise), threads)
        return spread(task, shots, seed, executor, progress)
    with work("gadgets", threads, progress) as how:
        decrypted, seconds, discarded_weight = _native.Runner(settings.scheme(), seed).run(
            plan, native_input, shots, rates(noise), how
        )
    return result_of(decrypted, plan.cost(), seconds, discarded_weight)
