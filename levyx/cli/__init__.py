"""The `levyx` command."""

import argparse
import os
import re
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import NoReturn

from levyx import __version__
from levyx.cli import _arbitrage, _calibrate, _price
from levyx.cli._display import tell

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status."""
    parser = _Parser(prog="levyx", description="Credit risk when a firm's value can jump.")
    parser.add_argument("--version", action="version", version=f"levyx {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    for command in (_calibrate, _price, _arbitrage):
        summary = (command.__doc__ or "").partition(": ")[2]
        name = command.__name__.rpartition("_")[2]
        subparser = commands.add_parser(name, help=summary, description=summary)
        subparser.set_defaults(run=command.run)
        command.add_arguments(subparser)
    arguments = parser.parse_args(_join_negative_rates(sys.argv[1:] if argv is None else argv))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
            arguments.run(arguments)
            sys.stdout.flush()
    except KeyboardInterrupt:
        tell("interrupted")
        return 130
    except BrokenPipeError:
        # The reader, such as `head`, has left. Without this, Python complains again at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        tell(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return 1
    except (ValueError, ImportError, MemoryError, RuntimeError, BrokenExecutor) as error:
        tell(f"error: {str(error) or type(error).__name__}")
        return 1
    return 0


def _join_negative_rates(argv: Sequence[str]) -> list[str]:
    """argparse would take the "-0.5%" of `--rate -0.5%` for an option."""
    joined: list[str] = []
    for word in argv:
        if joined and joined[-1] == "--rate" and re.match(r"-[\d.]", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined
