"""The command `levyx inspect`."""

import argparse
from pathlib import Path

from levyx.cli import _options
from levyx.cli._display import print_line
from levyx.io.inspection import describe_file


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", type=Path, metavar="FILE", help="of quotes, rates, bonds, prices or positions"
    )
    parser.add_argument(
        "--date", "--trade-date", "--settlement", metavar="DAY", help="for rates, bonds or tranches"
    )
    _options.add_quote_options(parser)


def run(arguments: argparse.Namespace) -> None:
    for line in describe_file(
        arguments.file, today=arguments.date, **_options.quote_options(arguments)
    ):
        print_line(line)
