"""Circuits of a chosen size, as OpenQASM 3."""

import random


def program(qubits: int, lines: list[str]) -> str:
    return "\n".join(["OPENQASM 3.0;", 'include "stdgates.inc";', f"qubit[{qubits}] q;", *lines, ""])


def one_round(gadgets: int) -> str:
    """T gates on parities of four qubits. With --no-optimise each takes a gadget."""
    steps = [f"t q[{i % 4}]; cx q[{i % 4}], q[{(i + 1) % 4}];" for i in range(gadgets)]
    return program(4, ["h q;", *steps, "h q;"])


def many_rounds(rounds: int) -> str:
    """One T gate a round."""
    return program(1, ["h q; t q;"] * rounds + ["h q;"])


def entangled(qubits: int, gadgets: int) -> str:
    """A graph state, and then T and H on three of its qubits in turn."""
    graph = ["h q;", *(f"cz q[{i}], q[{i + 1}];" for i in range(qubits - 1))]
    return program(qubits, graph + [f"t q[{i % 3}]; h q[{i % 3}];" for i in range(gadgets)])


def scrambling(qubits: int, gates: int) -> str:
    """H, T, RZ and CX on random qubits."""
    chance = random.Random(1)

    def gate() -> str:
        first, second = chance.sample(range(qubits), 2)
        one_qubit = ["h", "t", f"rz({chance.uniform(-3, 3):.6f})"]
        return chance.choice([f"{name} q[{first}];" for name in one_qubit] + [f"cx q[{first}], q[{second}];"])

    return program(qubits, [gate() for _ in range(gates)])
