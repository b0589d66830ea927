"""Takes a circuit in any form that users have, as OpenQASM."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeAlias

from . import _native, _toolkits
from ._checks import warn, whole
from ._settings import MAX_ITERATIONS
from .errors import CircuitError, CircuitWarning, InputError

CircuitLike: TypeAlias = Any
"""OpenQASM text, the path of an OpenQASM file, or a Qiskit, Cirq, pytket or Braket circuit."""

_WRITERS: dict[str, Callable[[Any], tuple[str, dict[str, str]]]] = {
    "qiskit": _toolkits.from_qiskit,
    "cirq": _toolkits.from_cirq,
    "pytket": _toolkits.from_pytket,
    "braket": _toolkits.from_braket,
}


@dataclass(frozen=True, repr=False)
class Source:
    """A circuit that can go to another process. It is text or a file."""

    text: str | None = None
    path: Path | None = None
    # What the text calls each of a circuit object's parameters, where that differs.
    names: Mapping[str, str] = field(default_factory=dict)
    max_iterations: int = MAX_ITERATIONS

    @classmethod
    def of(cls, circuit: CircuitLike, max_iterations: int = MAX_ITERATIONS) -> "Source":
        max_iterations = whole("max_iterations", max_iterations, most=10_000)
        if isinstance(circuit, str) and (";" in circuit or "\n" in circuit):
            return cls(text=circuit, max_iterations=max_iterations)
        if isinstance(circuit, str | os.PathLike):
            return cls(path=Path(circuit).absolute(), max_iterations=max_iterations)
        packages = [ancestor.__module__.partition(".")[0] for ancestor in type(circuit).__mro__]
        writer = next((_WRITERS[package] for package in packages if package in _WRITERS), None)
        if writer is None:
            raise TypeError(
                f"a {type(circuit).__name__} is no circuit; give OpenQASM text, a path, or a Qiskit, "
                "Cirq, pytket or Braket circuit"
            )
        text, names = writer(circuit)
        return cls(text=text, names=names, max_iterations=max_iterations)

    def read(self, quiet: bool = False) -> _native.Circuit:
        if self.path:
            circuit = _native.Circuit.from_file(self.path, self.max_iterations)
        else:
            circuit = _native.Circuit.from_qasm(self.text or "", self.max_iterations)
        for note in [] if quiet else circuit.notes():
            warn(note, CircuitWarning)
        return circuit

    def for_another_machine(self) -> "Source":
        """As text, unless it includes files of its own."""
        try:
            as_text = replace(self, text=self.path.read_text("utf-8"), path=None) if self.path else self
            as_text.read(quiet=True)
        except (CircuitError, UnicodeError):
            return self
        return as_text


@dataclass(frozen=True, repr=False)
class PrivateInput:
    """All that the server must not learn."""

    bits: str | None
    preparation: Source | None
    values: Mapping[str, float]

    @classmethod
    def of(
        cls,
        circuit: Source | None,
        bits: str | None,
        prepare: CircuitLike,
        values: Mapping[Any, float] | None,
    ) -> "PrivateInput":
        if not isinstance(bits, str | None):
            raise TypeError('`input` is a string of bits with qubit 0 rightmost, such as "011"')
        preparation = None if prepare is None else Source.of(prepare)
        names = {**(circuit.names if circuit else {}), **(preparation.names if preparation else {})}
        named = {}
        for parameter, value in (values or {}).items():
            # A Qiskit ParameterVector takes a sequence of values.
            is_vector = hasattr(parameter, "params")
            pairs = zip(parameter, value, strict=True) if is_vector else [(parameter, value)]  # type: ignore[call-overload]
            for name, number in pairs:
                try:
                    named[names.get(str(name), str(name))] = float(number)
                except (TypeError, ValueError):
                    raise InputError(f"the value for {str(name)!r} is not a real number") from None
        return cls(bits, preparation, named)

    def native(self, quiet: bool = False) -> _native.Input:
        preparation = self.preparation.read(quiet) if self.preparation else None
        return _native.Input(self.bits, preparation, dict(self.values))
