#!/usr/bin/env python3
"""Compares qfhe's compiler with Qiskit's transpiler at level 3, on FakeKingston, and prints a table.

Both get the same encrypted program. Each result runs on Aer under the device's noise model, and a shot
succeeds if `qfhe import` decrypts it to the right bits.
"""

import argparse
import json
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qiskit import QuantumCircuit, qasm3
from qiskit.transpiler import generate_preset_pass_manager
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel
from qiskit_ibm_runtime.fake_provider import FakeKingston

from standins import ibm_device

ROOT = Path(__file__).resolve().parents[1]
# The private input that t_gate.qasm turns into 0, so that every shot is right or wrong.
INVERSE_OF_T_GATE = 'OPENQASM 3.0; include "stdgates.inc"; qubit q; h q; tdg q; h q;'
# Each circuit's arguments, and its plain result.
CIRCUITS = {
    "T": ([str(ROOT / "circuits/t_gate.qasm"), "--prepare", "inverse.qasm"], "0"),
    "Toffoli": ([str(ROOT / "circuits/toffoli.qasm"), "--input", "011"], "111"),
}


@dataclass
class Totals:
    two_qubit_gates: int = 0
    successes: int = 0


def two_qubit_gates(circuit: QuantumCircuit) -> int:
    """Counts those in branches too."""
    return sum(
        sum(map(two_qubit_gates, step.operation.blocks)) if step.name == "if_else" else step.name == "cz"
        for step in circuit.data
    )


class Comparison:
    def __init__(self, program: Path, folder: Path, shots: int) -> None:
        self._program, self._folder, self._shots = program, folder, shots
        self._device = FakeKingston()
        self._simulator = AerSimulator(noise_model=NoiseModel.from_backend(self._device))
        description = {"configuration": ibm_device.configuration(), "properties": ibm_device.properties()}
        (folder / "device.json").write_text(json.dumps(description))
        (folder / "inverse.qasm").write_text(INVERSE_OF_T_GATE)

    def _qfhe(self, *arguments: str, stdin: str = "") -> Any:
        command = [str(self._program), *arguments, "--json"]
        ended = subprocess.run(command, cwd=self._folder, input=stdin, capture_output=True, text=True)
        if ended.returncode:
            raise SystemExit(ended.stderr)
        return json.loads(ended.stdout)

    def _export(self, *arguments: str) -> QuantumCircuit:
        return qasm3.load(self._folder / self._qfhe("export", *arguments, "--job=job", "--force")["program"])

    def measure(self, name: str, compiler: str, seeds: range) -> Totals:
        (arguments, right), totals = CIRCUITS[name], Totals()
        for seed in seeds:
            if compiler == "qfhe":
                circuit = self._export(*arguments, f"--seed={seed}", "--device=device.json")
            else:
                passes = generate_preset_pass_manager(3, self._device, seed_transpiler=seed)
                circuit = passes.run(self._export(*arguments, f"--seed={seed}"))
            counts = (
                self._simulator.run(circuit, shots=self._shots, seed_simulator=seed << 32)
                .result()
                .get_counts()
            )
            totals.two_qubit_gates += two_qubit_gates(circuit)
            totals.successes += self._qfhe("import", "job", "-", stdin=json.dumps(counts))["counts"].get(
                right, 0
            )
        return totals


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("qfhe", nargs="?", type=Path, default=ROOT / "target/release/qfhe")
    parser.add_argument("--exports", type=int, default=10, help="how many seeds to export each circuit with")
    parser.add_argument("--shots", type=int, default=1000, help="for each export")
    options = parser.parse_args()
    if min(options.exports, options.shots) < 1:
        parser.error("--exports and --shots must be at least 1")
    if not options.qfhe.is_file():
        parser.error(f"{options.qfhe} is not there; run cargo build --release, or give its path")

    print("| Circuit | Two-qubit gates: qfhe | Qiskit | Ratio | Success: qfhe | Qiskit |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        comparison = Comparison(options.qfhe.resolve(), Path(folder), options.shots)
        for name in CIRCUITS:
            both = [comparison.measure(name, by, range(options.exports)) for by in ("qfhe", "qiskit")]
            gates = [f"{each.two_qubit_gates / options.exports:.1f}" for each in both]
            ratio = f"{both[0].two_qubit_gates / both[1].two_qubit_gates:.2f}"
            rates = [f"{each.successes / (options.exports * options.shots):.1%}" for each in both]
            print("|", " | ".join([name, *gates, ratio, *rates]), "|", flush=True)


if __name__ == "__main__":
    main()
