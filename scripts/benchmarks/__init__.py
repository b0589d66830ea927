"""The parts of scripts/benchmark: circuits, measurements and the plot."""
