"""The command `levyx samples`."""

import argparse
from pathlib import Path

from levyx._core import replacing
from levyx.cli._display import print_line, tell
from levyx.datasets.files import SAMPLES, sample_path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, nargs="?", default=Path(), help="by default this one")


def run(arguments: argparse.Namespace) -> None:
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for source in map(sample_path, SAMPLES):
        target, content = arguments.folder / source.name, source.read_bytes()
        if target.exists() and target.read_bytes() != content:
            tell(f"warning: {target} is a file of your own, and was left as it is")
            continue
        with replacing(target) as file:
            file.write(content)
        print_line(f"Saved {target}")
