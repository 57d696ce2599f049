"""Saving fits, and opening them again."""

import json
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path

from levyx._core import PathLike, replacing, require_instance, write_csv
from levyx.calibration.records import (
    Calendars,
    calendars_from,
    calendars_record,
    from_record,
    json_number,
    to_record,
    version_of,
)
from levyx.calibration.results import Fit, Fits, fit_columns
from levyx.io._table import read_bytes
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

FORMAT, FORMAT_VERSION = "levyx-fits", 3

FAMILIES: dict[str, type[LevyProcess]] = {
    "vg": VarianceGamma,
    "nig": NormalInverseGaussian,
    "cgmy": CGMY,
    "meixner": Meixner,
    "kou": Kou,
    "merton": Merton,
    "brownian": BrownianMotion,
}


def save_fits(fits: Mapping[str, Fit] | Fit, path: PathLike) -> None:
    """Write fits to a .json file, which `load_fits` reopens, or to a .csv table.

    The file is replaced whole or not at all.

    Parameters
    ----------
    fits : mapping or Fit
        The fits by name, or one fit, which is saved under its own name.
    path : str or Path
        It ends in .json or .csv.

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
    fits = {fits.name: fits} if isinstance(fits, Fit) else fits
    require_instance(Mapping, "the result of lx.calibrate_all", fits=fits)
    for fit in fits.values():
        require_instance(Fit, "the result of lx.calibrate", **{"each of fits": fit})
    if require_format(path) == ".csv":
        columns = fit_columns(fits)
        write_csv(path, [list(columns), *zip(*columns.values(), strict=True)])
        return
    calendars: Calendars = {}
    records = [to_record(fit, calendars) | {"name": name} for name, fit in fits.items()]
    version = max(map(version_of, records), default=1)
    document = {"format": FORMAT, "format_version": version, "fits": records}
    if calendars:
        document["calendars"] = calendars_record(calendars)
    with replacing(path) as file:
        # In pieces, since the whole text of a long history takes more memory than its fits.
        pieces = json.JSONEncoder(indent=1, allow_nan=False, default=json_number).iterencode(
            document
        )
        while text := "".join(islice(pieces, 10_000)):
            file.write(text.encode())
        file.write(b"\n")


def load_fits(path: PathLike, *, families: Iterable[type[LevyProcess]] = ()) -> Fits:
    """Open the fits that `save_fits` or `levyx calibrate` wrote as JSON.

    Parameters
    ----------
    path : str or Path
        The .json file. A .csv table of fits cannot be reopened.
    families : iterable of types
        Any process classes of your own that the file names. Nothing is imported on a file's word.
    """
    path = Path(path)
    try:
        document = json.loads(read_bytes(path))
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError("it is not a file of levyx fits")
        if document.get("format_version") not in range(1, FORMAT_VERSION + 1):
            raise ValueError(
                f"it has format version {document.get('format_version')!r}, and this levyx reads "
                f"up to version {FORMAT_VERSION}; upgrade levyx"
            )
        known = [*FAMILIES.values(), *families]
        calendars = calendars_from(document.get("calendars", {}))
        return Fits(
            {record["name"]: from_record(record, known, calendars) for record in document["fits"]}
        )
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
