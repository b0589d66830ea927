"""Runs the command and the Rust benchmarks, and takes their time and memory."""

import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[2]
Timer = Callable[[], float]


@dataclass
class Measured:
    report: dict[str, Any]
    megabytes: float

    @property
    def seconds(self) -> float:
        return float(sum(self.report["seconds"].values()))

    @property
    def seconds_a_gadget(self) -> float:
        """Everything but the key levels, which have a target of their own."""
        gadgets = self.report["gadgets"] * self.report["shots"]
        return float((self.seconds - self.report["seconds"]["keygen"]) / gadgets)


# A child's peak memory starts from its parent's, so a small process in between does the measuring.
LAUNCHER = """
import resource, subprocess, sys
status = subprocess.call(sys.argv[1:], stderr=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""


def measure(*command: str | Path | int) -> Measured:
    """Runs a program that prints JSON."""
    done = subprocess.run(
        [sys.executable, "-S", "-c", LAUNCHER, *map(str, command)], capture_output=True, check=False
    )
    if done.returncode:
        raise RuntimeError(f"{' '.join(map(str, command))} failed; run it to see why")
    bytes_a_unit = 1 if sys.platform == "darwin" else 1024
    return Measured(json.loads(done.stdout), int(done.stderr) * bytes_a_unit / 1e6)


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def build() -> dict[str, Path]:
    """Builds the command and the benchmarks, and returns each program by name."""
    command = ["cargo", "build", "--release", "--workspace", "--bin", "qfhe", "--message-format", "json"]
    for name in ("yardstick", "planning", "simulator"):
        command += ["--bench", name]
    lines = subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE).stdout.splitlines()
    built = [message for message in map(json.loads, lines) if message.get("executable")]
    return {message["target"]["name"]: Path(message["executable"]) for message in built}


@dataclass
class Bench:
    programs: dict[str, Path]
    folder: Path
    quick: bool

    def file(self, circuit: str | Path) -> Path:
        if isinstance(circuit, Path):
            return circuit
        path = self.folder / "circuit.qasm"
        path.write_text(circuit)
        return path

    def run(self, circuit: str | Path, flags: str, threads: int = 1, repeats: int = 1) -> Measured:
        """The run of median time. Circuits of our own are run as written."""
        words = flags.split() + ([] if isinstance(circuit, Path) else ["--no-optimise"])
        command = [self.programs["qfhe"], "run", self.file(circuit), "--json", f"--threads={threads}", *words]
        runs = [measure(*map(str, command)) for _ in range(1 if self.quick else repeats)]
        return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]

    def gate(self) -> float:
        return float(measure(self.programs["yardstick"]).report["seconds"])

    def in_turns(self, first: Timer, second: Timer, turns: int = 5) -> tuple[float, float]:
        """The pair of times with the median ratio. The two take turns, since a machine's speed drifts."""
        pairs = [(first(), second()) for _ in range(1 if self.quick else turns)]
        return sorted(pairs, key=lambda pair: pair[0] / pair[1])[len(pairs) // 2]

    def size(self, full: int) -> int:
        """A quick run only shows that the script works, so its circuits are a tenth the size."""
        return max(1, full // 10) if self.quick else full
