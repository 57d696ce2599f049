"""A file that takes each fit as it finishes, so that a run that is cut short can resume."""

import hashlib
import json
import os
from dataclasses import replace
from pathlib import Path
from types import TracebackType
from typing import Self

from levyx.calibration.records import (
    Calendars,
    calendars_from,
    calendars_record,
    from_record,
    json_number,
    to_record,
)
from levyx.calibration.results import Fit
from levyx.calibration.search.findings import Finding
from levyx.processes.base import LevyProcess

_HEADER = b'{"format": "levyx-checkpoint"}\n'


def fingerprint(*parts: object) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True, default=str).encode()).hexdigest()


class Journal:
    """A line of JSON for each fit, with a fingerprint of all that went into it."""

    def __init__(
        self, path: str | os.PathLike[str] | None, families: list[type[LevyProcess]]
    ) -> None:
        self._families, self._lines = families, dict[str, object]()
        self._calendars: Calendars = {}
        self._file = None if path is None else Path(path).open("a+b")  # noqa: SIM115
        if self._file is None:
            return
        self._file.seek(0)
        header = self._file.read(len(_HEADER))
        if not _HEADER.startswith(header):
            self._file.close()
            raise ValueError(f"{path} is not a levyx checkpoint; choose another name")
        for line in self._file:
            try:
                entry = json.loads(line)
                self._calendars |= calendars_from(entry.get("calendars", {}))
                self._lines[entry["job"]] = entry["fit"]
            except (ValueError, KeyError, TypeError, AttributeError):
                continue  # A kill can cut the last line short. That fit is done again.
        self._file.write(_HEADER[len(header) :] or b"\n")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: type[BaseException] | BaseException | TracebackType | None) -> None:
        if self._file:
            self._file.close()

    def find(self, job: str) -> Fit | None:
        record = self._lines.pop(job, None)
        if not isinstance(record, dict):
            return None
        findings = tuple(map(Finding, record.get("findings", ())))
        return replace(from_record(record, self._families, self._calendars), findings=findings)

    def is_spent(self) -> bool:
        """Whether no fit is left to find."""
        return not self._lines

    def add(self, job: str, fit: Fit) -> None:
        if self._file:
            used: Calendars = {}
            entry = {"job": job, "fit": to_record(fit, used) | {"findings": fit.findings}}
            if new := {key: days for key, days in used.items() if key not in self._calendars}:
                self._calendars |= new
                entry["calendars"] = calendars_record(new)
            self._file.write(json.dumps(entry, default=json_number).encode() + b"\n")
            self._file.flush()
