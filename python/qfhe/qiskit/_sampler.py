"""Qiskit's Sampler."""

from abc import ABC
from collections.abc import Iterable
from typing import Any

import numpy as np
from qiskit.primitives import BaseSamplerV2, BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.primitives.containers.sampler_pub import SamplerPub

from .._checks import warn, whole
from ._engine import Engine, FinishedJob, bits_of, value_sets


def _measures(circuit: Any) -> bool:
    blocks = (block for step in circuit.data for block in getattr(step.operation, "blocks", ()))
    return any(step.clbits and not hasattr(step.operation, "blocks") for step in circuit.data) or any(
        map(_measures, blocks)
    )


class EncryptedSampler(Engine, BaseSamplerV2, ABC):  # type: ignore[misc]
    """A Qiskit V2 Sampler that runs its circuits encrypted, with their parameter values as private angles.

    Args:
        default_shots: For a pub and a run that name none.
        **settings: `params`, `backend`, `gadget`, `keys`, `client`, `optimise`, `max_iterations`, `seed`,
            `threads`, `executor` and `progress`. All but `backend` are as for `qfhe.run`. With a Qiskit back
            end there, the encrypted program runs on that, which hides nothing from it.
    """

    def __init__(self, *, default_shots: int = 1024, **settings: Any) -> None:
        super().__init__(**settings)
        self.default_shots = whole("default_shots", default_shots)

    def run(self, pubs: Iterable[Any], *, shots: int | None = None) -> FinishedJob:
        """Samples each pub. It returns when that is done, with a job that holds the results."""
        coerced = [SamplerPub.coerce(pub, self.default_shots if shots is None else shots) for pub in pubs]
        return FinishedJob(PrimitiveResult([self._sample(pub) for pub in coerced], metadata={"version": 2}))

    def _sample(self, pub: Any) -> Any:
        circuit, metadata = pub.circuit, {"shots": pub.shots, "circuit_metadata": pub.circuit.metadata}
        samples = np.zeros((pub.size, pub.shots, circuit.num_clbits), dtype=bool)
        if not _measures(circuit):
            warn("this circuit measures nothing, so its results are empty; add measurements", UserWarning)
        elif pub.size:
            results = self._run_each(circuit, value_sets(circuit, pub.parameter_values), pub.shots)
            # Unfinished shots have no result, and every place in a sweep must have as many as the others.
            shots = metadata["shots"] = min(result.shots for result in results)
            samples = samples[:, :shots]
            for sample, result in zip(samples, results, strict=True):
                rows, counts = bits_of(result.counts) if shots else (sample, 1)
                # Shots are independent, so any order is as likely as the one in which they came.
                sample[:] = self._random.permutation(np.repeat(rows, counts, axis=0))[:shots]
            metadata |= {"qfhe": results[0].cost, "seconds": [result.seconds for result in results]}
        samples = samples.reshape(*pub.shape, samples.shape[1], circuit.num_clbits)
        registers = {
            register.name: BitArray.from_bool_array(
                samples[..., [circuit.find_bit(bit).index for bit in register]], order="little"
            )
            for register in circuit.cregs
        }
        return SamplerPubResult(DataBin(**registers, shape=pub.shape), metadata=metadata)
