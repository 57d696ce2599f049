"""The `levyx` command."""

import argparse
import importlib
import os
import re
import sys
import warnings
from collections.abc import Sequence
from concurrent.futures import BrokenExecutor
from typing import Any, NoReturn

from levyx import __version__
from levyx.cli._display import tell

__all__ = ["main"]


# Each command has a module, which is loaded only to run it, a summary and an example.
_COMMANDS = {
    "samples": ("_samples", "Write the sample files to a folder.", ""),
    "inspect": (
        "_inspect",
        "Show how a file is understood, and what is left out of it.",
        "quotes.csv",
    ),
    "calibrate": (
        "_calibrate",
        "Fit a model to each curve in a file of CDS quotes.",
        "quotes.csv --rate 4.5% --output fits.json --plot fits.png",
    ),
    "price": (
        "_price",
        "Spreads and default probabilities, from saved fits or from parameters.",
        "fits.json --maturity 1Y 5Y",
    ),
    "options": (
        "_smiles",
        "Price CDS options on saved fits, with their implied volatilities.",
        "fits.json --name Ford --expiry 3M 1Y --plot smile.png",
    ),
    "risk": (
        "_risk",
        "Value a book of swaps and bonds, with the risk of each position.",
        "positions.csv --quotes quotes.csv --rate 4.5% --date 2024-04-25",
    ),
    "estimate": (
        "_estimate",
        "Estimate a process from share prices.",
        "prices.csv --model all --plot returns.png",
    ),
    "tranches": (
        "_tranches",
        "Fit a one-factor model and base correlations to tranche quotes.",
        "portfolio.csv tranches.csv --rate 4% --plot tranches.png",
    ),
    "arbitrage": (
        "_arbitrage",
        "Rank bonds by the spreads that their prices imply.",
        "bonds.csv",
    ),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit status.

    Parameters
    ----------
    argv : sequence of str, optional
        The words after `levyx`. By default they are the program's own arguments.

    Returns
    -------
    int
        0 for success, 1 after an error, 130 after Ctrl-C, and 141 if the output's reader has left.

    Raises
    ------
    SystemExit
        After showing the help or the version, or if the words are not a valid command.
    """
    parser = _Parser(
        prog="levyx",
        description="Credit risk when a firm's value can jump.",
        **_ending_with("levyx samples\n  levyx calibrate quotes.csv --rate 4.5%"),
    )
    parser.add_argument("--version", action="version", version=f"levyx {__version__}")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    given = list(sys.argv[1:] if argv is None else argv)
    for name, (module, summary, example) in _COMMANDS.items():
        subparser = commands.add_parser(
            name, help=summary, description=summary, **_ending_with(f"levyx {name} {example}")
        )
        if given[:1] == [name]:
            command = importlib.import_module(f"levyx.cli.{module}")
            subparser.set_defaults(run=command.run)
            command.add_arguments(subparser)
    if not given or (len(given) == 1 and given[0] in commands.choices and given[0] != "samples"):
        asked = commands.choices[given[0]] if given else parser
        asked.print_help()
        asked.exit(2)
    arguments = parser.parse_args(_join_negative_rates(given))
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


def _ending_with(example: str) -> dict[str, Any]:
    return {
        "epilog": f"example:\n  {example}",
        "formatter_class": argparse.RawDescriptionHelpFormatter,
    }
