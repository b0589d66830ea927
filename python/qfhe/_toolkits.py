"""Other toolkits' circuits as OpenQASM. Each toolkit is imported only when one of its circuits is given.

A function returns the text, and what that calls each parameter whose name it changed.
"""

import re
from typing import Any

from .errors import CircuitError

# What Qiskit can write and qfhe reads. Anything else is decomposed into these.
_QISKIT_BASIS = [
    *("id", "x", "y", "z", "h", "s", "sdg", "t", "tdg", "sx", "rx", "ry", "rz", "p", "u"),
    *("cx", "cy", "cz", "ch", "cp", "crx", "cry", "crz", "cu", "swap", "ccx", "cswap"),
    *("measure", "reset", "delay", "if_else", "for_loop", "while_loop", "switch_case"),
]


def _identifier(name: str) -> str:
    """A name that OpenQASM takes, is none of its own words, and that no other name has."""
    return "p_" + re.sub(r"[^A-Za-z0-9]", lambda found: f"_{ord(found[0]):x}_", name)


def from_qiskit(circuit: Any) -> tuple[str, dict[str, str]]:
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm3, transpile
    from qiskit.circuit import Parameter
    from qiskit.exceptions import QiskitError

    if not isinstance(circuit, QuantumCircuit):
        raise TypeError(f"a {type(circuit).__name__} is no circuit; give a QuantumCircuit")
    # New registers undo a layout and keep the bits' order, whatever the old ones were called.
    in_registers = [bit for register in circuit.cregs for bit in register] == list(circuit.clbits)
    widths = [len(register) for register in circuit.cregs] if in_registers else [circuit.num_clbits]
    registers = [ClassicalRegister(width, f"c{index}") for index, width in enumerate(widths) if width]
    plain = QuantumCircuit(QuantumRegister(circuit.num_qubits, "q"), *registers)
    names = {parameter.name: _identifier(parameter.name) for parameter in circuit.parameters}
    try:
        renamed = circuit.assign_parameters({old: Parameter(names[old.name]) for old in circuit.parameters})
        plain.compose(renamed, inplace=True)
        plain = transpile(plain, basis_gates=_QISKIT_BASIS, optimization_level=0, qubits_initially_zero=False)
        text = qasm3.dumps(plain)
    except QiskitError as error:
        raise CircuitError(f"Qiskit cannot write this circuit in standard gates: {error}") from error
    # A parameter that was only in a global phase must still take its value.
    dropped = set(names.values()) - {parameter.name for parameter in plain.parameters}
    return text + "".join(f"input float {name};\n" for name in sorted(dropped)), names


def from_cirq(circuit: Any) -> tuple[str, dict[str, str]]:
    import cirq

    if cirq.is_parameterized(circuit):
        raise CircuitError(
            "Cirq cannot write symbols as OpenQASM; resolve them, which makes them public, or use "
            "OpenQASM 3's `input`"
        )
    try:
        return circuit.to_qasm(precision=15), {}
    except (TypeError, ValueError) as error:
        raise CircuitError(f"Cirq cannot write this circuit as OpenQASM: {error}") from error


def from_pytket(circuit: Any) -> tuple[str, dict[str, str]]:
    from pytket import OpType
    from pytket.passes import AutoRebase, DecomposeBoxes
    from pytket.qasm import circuit_to_qasm_str

    if circuit.is_symbolic():
        raise CircuitError(
            "pytket cannot write symbols as OpenQASM; substitute them, which makes them public, or use "
            "OpenQASM 3's `input`"
        )
    plain = circuit.copy()
    plain.replace_implicit_wire_swaps()
    DecomposeBoxes().apply(plain)
    AutoRebase({OpType.H, OpType.X, OpType.Rz, OpType.CX, OpType.CCX}).apply(plain)
    widest = max((register.size for register in plain.c_registers), default=0)
    return circuit_to_qasm_str(plain, maxwidth=max(widest, 32)), {}


def from_braket(circuit: Any) -> tuple[str, dict[str, str]]:
    from braket.circuits.serialization import IRType

    return circuit.to_ir(IRType.OPENQASM).source, {}
