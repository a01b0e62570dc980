"""The `tarcza-hil` command. Each module has `add_arguments(parser)` and `run(args) -> int`."""

import argparse
import importlib
import signal
import sys
from collections.abc import Sequence

from tarcza import __version__
from tarcza.cli.main import run_command

COMMANDS = {
    "run": "run scenarios against a unit",
    "play": "play a recorded log or journal into a unit",
    "campaign": "run the safety campaign in simulated time",
    "bench": "measure speed and memory against their targets",
    "builds": "measure what building a pack costs",
    "braking": "compare the braking curves with reference distances",
    "rides": "measure positioning on recorded rides",
    "shapes": "compare the routes of a pack with a feed's shapes",
    "eco": "measure what the driving advice achieves",
}


def main(argv: Sequence[str] | None = None) -> int:
    # Told to stop, the rig must still end the brokers and units that it has started.
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        return run_command("tarcza-hil", lambda: _dispatch(list(sys.argv[1:] if argv is None else argv)))
    finally:
        signal.signal(signal.SIGTERM, before)


def _dispatch(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="tarcza-hil", description="Tarcza's test rig.")
    parser.add_argument("--version", action="version", version=f"tarcza-hil {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    chosen = (
        importlib.import_module(f"{__name__}.{arguments[0]}") if set(arguments[:1]) & {*COMMANDS} else None
    )
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if chosen and name == arguments[0]:
            chosen.add_arguments(command)
    args = parser.parse_args(arguments)
    if chosen is None:
        parser.error("the command must come first")
    return int(chosen.run(args))
