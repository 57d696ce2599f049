"""Redraw the tables and figures of the five works, or of those named, into output/papers."""

import importlib
import sys

WORKS = ["luo", "zhou", "dong", "okhrati_hedging", "okhrati_arbitrage", "bo"]

if __name__ == "__main__":
    for name in sys.argv[1:] or WORKS:
        if name not in WORKS:
            sys.exit(f"there is no script {name!r}; choose from {', '.join(WORKS)}")
        importlib.import_module(name).main()
