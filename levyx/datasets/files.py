"""The sample files that are installed with the library."""

from pathlib import Path

SAMPLES = ("quotes", "positions", "prices", "portfolio", "tranches", "bonds")


def sample_path(name: str) -> Path:
    """Where a sample file is.

    Parameters
    ----------
    name : {"quotes", "positions", "prices", "portfolio", "tranches", "bonds"}
        The quotes are real. The prices are simulated, and the other files are made up.

    Examples
    --------
    >>> import levyx as lx
    >>> lx.sample_path("quotes").name
    'quotes.csv'
    """
    if name not in SAMPLES:
        raise ValueError(f"name must be one of {', '.join(SAMPLES)}, got {name!r}")
    return Path(__file__).with_name("samples") / f"{name}.csv"
