"""Time against circuit size."""

from pathlib import Path

import matplotlib
from matplotlib.figure import Figure

from . import circuits
from .bench import Bench

SERIES = [
    ("hose, one round", circuits.one_round, "--gadget hose", [1, 3, 10, 30, 100]),
    ("BB84, a round each, chained keys", circuits.many_rounds, "", [1, 3, 10, 30, 100]),
    (
        "BB84, a round each, cyclic keys",
        circuits.many_rounds,
        "--keys cyclic",
        [1, 3, 10, 30, 100, 300, 1000],
    ),
    ("BB84, one round", circuits.one_round, "", [1, 3, 10, 30, 100, 300, 1000, 3000]),
]


def draw(bench: Bench, gate: float, path: Path) -> None:
    matplotlib.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "qfhe", "font.family": "sans-serif"})
    figure = Figure(figsize=(7, 4.4), layout="constrained")
    axes = figure.subplots()
    for (label, circuit, flags, all_sizes), marker in zip(SERIES, "s^vo", strict=True):
        sizes = all_sizes[:2] if bench.quick else all_sizes
        seconds = [bench.run(circuit(size), f"--shots 1 {flags}").seconds for size in sizes]
        axes.loglog(sizes, seconds, marker=marker, label=label)
    axes.loglog(
        [10, 3000], [10 * gate, 3000 * gate], "k--", label="as many stock TFHE gates, without their keys"
    )
    axes.set(xlabel="T gates", ylabel="seconds", title="One shot at std128 on one thread, keys included")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", fontsize="small")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
