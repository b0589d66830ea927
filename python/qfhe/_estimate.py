"""What the gadgets cost."""

import json
from typing import Any

from . import _native
from ._circuits import CircuitLike, Source
from ._settings import MAX_ITERATIONS, PRECISION, Keys, Params


def estimate(
    circuit: CircuitLike = None,
    *,
    params: Params | None = None,
    keys: Keys = "chain",
    optimise: bool = True,
    precision: float = PRECISION,
    max_iterations: int = MAX_ITERATIONS,
) -> dict[str, Any]:
    """Each gadget's qubits, bytes and error, and a circuit's totals, as `qfhe estimate --json` has them."""
    native = None if circuit is None else Source.of(circuit, max_iterations).read()
    return dict(json.loads(_native.estimate(native, params, keys, optimise, precision)))
