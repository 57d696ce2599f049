"""Saving fits, and opening them again."""

import json
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from levyx.calibration.fit import STATUSES, Fit
from levyx.io._table import read_bytes
from levyx.io._writing import PathLike, replacing, write_csv
from levyx.market.quotes import Quotes
from levyx.processes import (
    CGMY,
    BrownianMotion,
    Kou,
    LevyProcess,
    Meixner,
    Merton,
    NormalInverseGaussian,
    VarianceGamma,
)

FORMAT, FORMAT_VERSION = "levyx-fits", 1

FAMILIES: dict[str, type[LevyProcess]] = {
    "vg": VarianceGamma,
    "nig": NormalInverseGaussian,
    "cgmy": CGMY,
    "meixner": Meixner,
    "kou": Kou,
    "merton": Merton,
    "brownian": BrownianMotion,
}


def save_fits(fits: Mapping[str, Fit], path: PathLike) -> None:
    """Write fits to a .json file, which `load_fits` reopens, or to a .csv table.

    The file is replaced whole or not at all.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import levyx as lx
    >>> fit = lx.calibrate(lx.VarianceGamma, lx.sample_quotes()["Ford"], discount=0.045)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     lx.save_fits({"Ford": fit}, pathlib.Path(folder, "fits.json"))
    ...     lx.load_fits(pathlib.Path(folder, "fits.json"))["Ford"].model == fit.model
    True
    """
    if require_format(path) == ".csv":
        columns = fit_columns(fits)
        write_csv(path, [list(columns), *zip(*columns.values(), strict=True)])
        return
    records = [to_record(fit) | {"name": name} for name, fit in fits.items()]
    document = {"format": FORMAT, "format_version": FORMAT_VERSION, "fits": records}
    with replacing(path) as file:
        file.write(json.dumps(document, indent=1, allow_nan=False).encode() + b"\n")


def load_fits(path: PathLike, *, families: Iterable[type[LevyProcess]] = ()) -> dict[str, Fit]:
    """Open the fits that `save_fits` or `levyx calibrate` wrote as JSON. See `save_fits`.

    Parameters
    ----------
    path : path
    families : iterable of types
        Any process classes of your own that the file names. Nothing is imported on a file's word.
    """
    path = Path(path)
    try:
        document = json.loads(read_bytes(path))
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it is not a file of levyx fits")
        if document.get("format_version") != FORMAT_VERSION:
            raise ValueError(
                f"it has format version {document.get('format_version')!r}, and this levyx reads "
                f"version {FORMAT_VERSION}; upgrade levyx"
            )
        known = [*FAMILIES.values(), *families]
        return {record["name"]: from_record(record, known) for record in document["fits"]}
    except (json.JSONDecodeError, UnicodeDecodeError, RecursionError) as error:
        raise ValueError(
            f"{path.name} is not JSON ({error}); save fits with a .json name"
        ) from None
    except KeyError as error:
        raise ValueError(f"{path.name}: a fit lacks the field {error}") from None
    except (TypeError, ValueError) as error:
        raise ValueError(f"{path.name}: {error}") from None


def require_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".csv", ".json"):
        raise ValueError(f"the output must end in .csv or .json, got {Path(path).name!r}")
    return suffix


def fit_columns(fits: Mapping[str, Fit]) -> dict[str, list[Any]]:
    """A table with a row for each fit."""
    rows = list(fits.values())
    names = {name: None for fit in rows for name in fit.parameters or fit.family.bounds()}
    columns: dict[str, list[Any]] = {"name": list(fits)}
    for name in ("status", "rmse_bp", "distance", "drift"):
        columns[name] = [getattr(fit, name) for fit in rows]
    for name in names:
        label = f"parameter_{name}" if name in (*columns, "family", "message") else name
        columns[label] = [float(fit.parameters.get(name, math.nan)) for fit in rows]
    columns["family"] = [fit.family.__name__ for fit in rows]
    columns["message"] = [fit.message for fit in rows]
    return columns


def to_record(fit: Fit) -> dict[str, Any]:
    record = {
        "name": fit.name,
        "family": fit.family.__name__,
        "status": fit.status,
        "message": fit.message,
        "quotes": None if fit.quotes is None else quotes_record(fit.quotes),
    }
    if fit.status == "failed":
        return record
    return record | {
        "converged": fit.converged,
        "parameters": {name: float(value) for name, value in fit.parameters.items()},
        "distance": fit.distance,
        "drift": fit.drift,
        "rate": fit.rate,
        "spreads": fit.spreads.tolist(),
        "rmse_bp": fit.rmse_bp,
    }


def quotes_record(quotes: Quotes) -> dict[str, Any]:
    return {
        "name": quotes.name,
        "tenors": quotes.tenors.tolist(),
        "spreads": quotes.spreads.tolist(),
        "recovery": quotes.recovery,
        "date": quotes.date and quotes.date.isoformat(),
        "tier": quotes.tier,
        "currency": quotes.currency,
    }


def from_record(record: Mapping[str, Any], families: Iterable[type[LevyProcess]]) -> Fit:
    name = record["name"]
    family = {family.__name__: family for family in families}.get(record["family"])
    if family is None:
        raise ValueError(
            f"{name!r} is a fit of {record['family']!r}; pass that class in families=[...]"
        )
    if record["status"] not in STATUSES:
        raise ValueError(f"{name!r} has an unknown status, {record['status']!r}")
    common = {key: record[key] for key in ("name", "status", "message")}
    common["family"] = family
    if record["status"] == "failed":
        return Fit(**common, quotes=record["quotes"] and Quotes(**record["quotes"]))
    figures = {key: record[key] for key in ("converged", "parameters", "distance", "drift", "rate")}
    quotes, spreads = Quotes(**record["quotes"]), np.array(record["spreads"], dtype=float)
    if spreads.shape != quotes.spreads.shape:
        raise ValueError(f"{name!r} has {spreads.size} spreads for {len(quotes.tenors)} tenors")
    fit = Fit(**common, **figures, quotes=quotes, spreads=spreads)
    fit.model  # noqa: B018 - building it checks the parameters now
    return fit
