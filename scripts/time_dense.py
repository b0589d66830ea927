#!/usr/bin/env python3
"""Times one shot of an OpenQASM 2 file on Qiskit Aer's state vector and on qsim's, and prints JSON.

The simulator's benchmark writes the file:

    cargo bench -p qfhe-simulator --bench simulator -- dense --qasm "$PWD/dense.qasm"
    scripts/time_dense.py dense.qasm --threads 2
"""

import argparse
import json
import time
from importlib.metadata import version
from pathlib import Path

import qsimcirq
from cirq.contrib.qasm_import import circuit_from_qasm
from qiskit import qasm2
from qiskit_aer import AerSimulator


def positive(text: str) -> int:
    """Reads a count. Aer would take 0 threads to mean all of them."""
    count = int(text)
    if count < 1:
        raise argparse.ArgumentTypeError("must be at least 1")
    return count


def on_qsim(file: Path, threads: int) -> float:
    """qsim has only single precision. It fuses gates on up to four qubits here, as its makers advise."""
    circuit = circuit_from_qasm(file.read_text())
    simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(cpu_threads=threads, max_fused_gate_size=4))
    started = time.perf_counter()
    simulator.run(circuit, repetitions=1)
    return time.perf_counter() - started


def main() -> None:
    """Prints the best time of several runs, with Aer's gate fusion at its default."""
    parser = argparse.ArgumentParser(description="Time Qiskit Aer and qsim on an OpenQASM 2 file.")
    parser.add_argument("file", type=Path, help="a circuit that ends in measurements")
    parser.add_argument("--threads", type=positive, default=1)
    parser.add_argument("--runs", type=positive, default=3)
    arguments = parser.parse_args()
    if not arguments.file.is_file():
        parser.error(f"{arguments.file} is not a file")

    circuit = qasm2.load(arguments.file)
    simulator = AerSimulator(method="statevector", precision="double", max_parallel_threads=arguments.threads)
    times = []
    for _ in range(arguments.runs):
        started = time.perf_counter()
        result = simulator.run(circuit, shots=1).result()
        times.append(time.perf_counter() - started)
        if not result.success:
            raise SystemExit(f"Aer failed: {result.status}")
    figure = {
        "seconds": min(times),
        "threads": result.results[0].metadata["parallel_state_update"],
        "qubits": circuit.num_qubits,
        "aer_version": version("qiskit-aer"),
        "qsim_seconds": min(on_qsim(arguments.file, arguments.threads) for _ in range(arguments.runs)),
        "qsim_version": version("qsimcirq"),
    }
    print(json.dumps(figure, indent=2))


if __name__ == "__main__":
    main()
