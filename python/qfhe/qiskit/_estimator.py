"""Qiskit's Estimator."""

import math
from abc import ABC
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from qiskit import ClassicalRegister
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub
from qiskit.quantum_info import SparsePauliOp, Statevector

from ..errors import InputError
from ._engine import Engine, FinishedJob, bits_of, value_sets

# Pauli labels, with qubit 0 rightmost, and their weights.
Observable = Mapping[str, float]


def _bases(labels: Iterable[str]) -> dict[str, list[str]]:
    """Groups the labels that one choice of basis for each qubit can measure together."""
    groups: list[tuple[str, list[str]]] = []
    for label in sorted(labels, key=lambda label: (label.count("I"), label)):
        for index, (basis, members) in enumerate(groups):
            if all("I" in pair or pair[0] == pair[1] for pair in zip(basis, label, strict=True)):
                groups[index] = (
                    "".join(max(pair) for pair in zip(basis, label, strict=True)),
                    [*members, label],
                )
                break
        else:
            groups.append((label, [label]))
    return dict(groups)


def _measured_in(circuit: Any, basis: str) -> Any:
    """The circuit with one more register, for the qubits on which the basis is not I."""
    measured = circuit.copy()
    qubits = [(qubit, pauli) for qubit, pauli in enumerate(reversed(basis)) if pauli != "I"]
    register = ClassicalRegister(len(qubits), "qfhe_observable")
    measured.add_register(register)
    for bit, (qubit, pauli) in zip(register, qubits, strict=True):
        if pauli == "Y":
            measured.sdg(qubit)
        if pauli != "Z":
            measured.h(qubit)
        measured.measure(qubit, bit)
    return measured


def _mean_and_variance(counts: Mapping[str, int], basis: str, terms: Observable) -> tuple[float, float]:
    """Of the weighted sum of the terms, over the shots."""
    rows, weights = bits_of(counts)
    places = [place for place in reversed(range(len(basis))) if basis[place] != "I"]
    bits, values = rows[:, -len(places) :], np.zeros(len(rows))
    for label, weight in terms.items():
        values += weight * (-1.0) ** bits[:, [label[place] != "I" for place in places]].sum(axis=1)
    mean = np.average(values, weights=weights)
    return float(mean), float(np.average((values - mean) ** 2, weights=weights))


class EncryptedEstimator(Engine, BaseEstimatorV2, ABC):  # type: ignore[misc]
    """A Qiskit V2 Estimator that runs its circuits encrypted, with their parameter values as private angles.

    The observables are not private: the server sees in which bases it measures. Each basis takes
    1 / precision^2 shots, times the sum of an observable's squared weights if that is over 1. A precision
    of 0 gives exact values from the decrypted state vector, on the built-in simulator.

    Args:
        default_precision: For a pub and a run that name none.
        **settings: As for `EncryptedSampler`.
    """

    def __init__(self, *, default_precision: float = 1 / 64, **settings: Any) -> None:
        super().__init__(**settings)
        self.default_precision = default_precision

    def run(self, pubs: Iterable[Any], *, precision: float | None = None) -> FinishedJob:
        """Estimates each pub. It returns when that is done, with a job that holds the results."""
        precision = self.default_precision if precision is None else precision
        coerced = [EstimatorPub.coerce(pub, precision) for pub in pubs]
        return FinishedJob(PrimitiveResult([self._estimate(pub) for pub in coerced], metadata={"version": 2}))

    def _estimate(self, pub: Any) -> Any:
        all_values = value_sets(pub.circuit, pub.parameter_values)
        numbers = np.arange(len(all_values)).reshape(pub.parameter_values.shape)
        # For each place in the result: the number of its parameter values, and its observable.
        pairs = np.broadcast_arrays(numbers, np.asarray(pub.observables))
        wanted: list[tuple[int, Observable]] = list(zip(pairs[0].flat, pairs[1].flat, strict=True))
        metadata = {"target_precision": pub.precision, "circuit_metadata": pub.circuit.metadata}
        if pub.precision:
            spread = max(
                (sum(w**2 for label, w in terms.items() if label.strip("I")) for _, terms in wanted),
                default=0,
            )
            shots = metadata["shots"] = math.ceil(max(1, spread) / pub.precision**2)
            means, errors = self._sampled(pub.circuit, all_values, wanted, shots)
        else:
            means, errors = (
                np.array(list(self._exact(pub.circuit, all_values, wanted))),
                np.zeros(len(wanted)),
            )
        data = DataBin(evs=means.reshape(pub.shape), stds=errors.reshape(pub.shape), shape=pub.shape)
        return PubResult(data, metadata=metadata)

    def _sampled(
        self,
        circuit: Any,
        all_values: list[dict[str, float]],
        wanted: list[tuple[int, Observable]],
        shots: int,
    ) -> tuple[Any, Any]:
        means = np.array([terms.get("I" * circuit.num_qubits, 0.0) for _, terms in wanted])
        variances = np.zeros(len(wanted))
        for basis, labels in _bases(
            {label for _, terms in wanted for label in terms if label.strip("I")}
        ).items():
            needed = sorted({number for number, terms in wanted if terms.keys() & labels})
            results = self._run_each(
                _measured_in(circuit, basis), [all_values[number] for number in needed], shots
            )
            counts = {number: result.counts for number, result in zip(needed, results, strict=True)}
            for place, (number, terms) in enumerate(wanted):
                if here := {label: terms[label] for label in labels if label in terms}:
                    mean, variance = _mean_and_variance(counts[number], basis, here)
                    means[place] += mean
                    variances[place] += variance / shots
        return means, np.sqrt(variances)

    def _exact(
        self, circuit: Any, all_values: list[dict[str, float]], wanted: list[tuple[int, Observable]]
    ) -> Iterator[float]:
        if circuit.num_clbits and "measure" in circuit.count_ops():
            raise InputError("a circuit that measures has no one state; ask for a precision above 0")
        results = self._run_each(circuit, all_values, None)
        for number, terms in wanted:
            operator = SparsePauliOp.from_list(list(terms.items()))
            yield float(Statevector(results[number].statevector).expectation_value(operator).real)
