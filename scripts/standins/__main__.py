"""Runs a stand-in until interrupted, and prints the command prefix that points a client at it."""

import argparse
import contextlib
import shlex
import sys
import threading

from . import StandIn


def stand_in_for(service: str) -> StandIn:
    # Each vendor's packages take seconds to import.
    if service == "ibm":
        from .ibm_service import IbmStandIn

        return IbmStandIn()
    from .braket_service import BraketStandIn

    return BraketStandIn()


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m standins", description=__doc__)
    parser.add_argument("service", choices=["ibm", "braket"])
    with stand_in_for(parser.parse_args().service) as stand_in, contextlib.suppress(KeyboardInterrupt):
        print(f"Put this line before qfhe, and use --backend {stand_in.backend}", file=sys.stderr)
        variables = [f"{name}={value}" for name, value in stand_in.environment().items()]
        print(shlex.join(["env", "-i", *variables]), flush=True)
        threading.Event().wait()


if __name__ == "__main__":
    main()
