"""Where the quotes are in a table: wide, long, transposed, or an ORE market file."""

import re
from collections import defaultdict
from typing import NamedTuple

from levyx.io._table import Cell, LayoutError, Table
from levyx.io.cells import Unit, is_date, is_missing, periods_in, split_tenor, unit_in, words

_HEADER_ROWS = 60
_PERIOD_WORDS = "(years?|yrs?|y|months?|m|days?|d)?"
_SPREAD_WORDS = "(cds|par|mid|credit|market|quoted|px|last|spreads?|premium|quotes?)+"
# Each role's headings, most telling first.
_ROLES = {
    "name": [
        "ticker",
        "name",
        "(reference|ref)?entity(name)?|issuer(name)?|company(name)?|obligor|firm|symbol",
        "(short|long)name|credit|curve(id|name)?|id|redcode|sovereign|country",
    ],
    "date": ["date", "(trade|quote|business|valuation|curve|asof|value|cob)date|asof|timestamp"],
    "tier": ["tier|seniority|rank"],
    "currency": ["ccy|currency|curr"],
    "clause": ["docclause|clause|restructuring(type)?"],
    "recovery": ["(cds)?(assumed)?recovery(rate)?|recov|rec|rr"],
    "unit": ["units?"],
    "tenor": [
        f"(cds)?(tenors?|term|horizon){_PERIOD_WORDS}",
        f"(cds)?maturit(y|ies){_PERIOD_WORDS}|years?",
    ],
    "spread": [_SPREAD_WORDS, "value|rate|level|price"],
}
_ORE_KEY = re.compile(r"(CDS/CREDIT_SPREAD|RECOVERY_RATE/RATE)/(.+)", re.IGNORECASE)


class Quote(NamedTuple):
    """A spread's cell, and its tenor: in years, or a cell that counts `per_year` periods."""

    tenor: float | Cell
    spread: Cell
    unit: Unit | None = None
    per_year: float = 1.0


class Record(NamedTuple):
    """Quotes that share their labels, which are cells by role. `fault` spoils them all."""

    labels: dict[str, Cell]
    quotes: list[Quote]
    origin: Cell
    fault: str = ""


def find_records(table: Table) -> list[Record]:
    rows = table.rows
    if not rows:
        raise LayoutError("it is empty")
    if any(len(row) > 1 and _ORE_KEY.fullmatch(row[1].text) for row in rows):
        return _from_ore(rows)
    for i, header in enumerate(rows[:_HEADER_ROWS]):
        title = " ".join(cell.text for row in rows[:i] for cell in row)
        body = [row for row in rows[i + 1 :] if not _repeats(row, header)]
        records = _under_header(header, body, unit_in(title))
        if records is not None:
            return records
    raise LayoutError(
        "no header was found. It needs a column for each tenor (name, 1Y, 5Y, ...), or the "
        "columns name, tenor and spread, or a tenor column and then a column for each name"
    )


def find_roles(header: list[Cell], roles: dict[str, list[str]]) -> dict[str, list[int]]:
    """For each role, the columns whose headings fit its most telling pattern that any does."""
    headings = [words(cell.text[:200]) for cell in header]
    found = {}
    for role, patterns in roles.items():
        for pattern in patterns:
            if columns := [j for j, text in enumerate(headings) if re.fullmatch(pattern, text)]:
                found[role] = columns
                break
    return found


def cell_at(row: list[Cell], column: int) -> Cell:
    return row[column] if column < len(row) else Cell(None, row[0].row, column + 1)


def body_under(rows: list[list[Cell]], header: int) -> list[list[Cell]]:
    """The rows of data below a header."""
    body = [row for row in rows[header + 1 :] if not _repeats(row, rows[header])]
    return _without_footer(body, len(rows[header]))


def _repeats(row: list[Cell], header: list[Cell]) -> bool:
    """A comment, or the header again, as in files that were joined."""
    comment = row[0].text.startswith("#") and not is_missing(row[0]) and len(row) < len(header)
    return comment or [cell.value for cell in row] == [cell.value for cell in header]


def _under_header(
    header: list[Cell], body: list[list[Cell]], unit: Unit | None
) -> list[Record] | None:
    """None if this row is not a header."""
    if len(header) < 2 or not body:
        return None
    found = find_roles(header, _ROLES)
    roles = {role: columns[0] for role, columns in found.items()}
    if len(found.get("tenor", ())) > 1:
        raise LayoutError(
            f"row {header[0].row} has {len(found['tenor'])} tenor columns, so it holds several "
            "tables side by side. Put each on its own sheet, or stack them under a name column"
        )
    tenors = _tenor_columns(header, roles)
    if tenors:
        return _from_rows(header, body, roles, tenors, unit)
    if "tenor" in roles and "spread" in roles:
        if len(found["spread"]) > 1:
            places = " and ".join(repr(header[j].text) for j in found["spread"])
            raise LayoutError(f"the columns {places} could each be the spread; keep one")
        return _from_rows(header, body, roles, {}, unit)
    column = roles.get("tenor", next(j for j, cell in enumerate(header) if cell.value is not None))
    column = column if "tenor" in roles or column == 0 else column - 1
    down = [split_tenor(cell_at(row, column).text) for row in body[:8]]
    if "tenor" in roles or (
        sum(map(bool, down)) >= min(2, len(body)) and len(header) >= len(body[0])
    ):
        return _from_transposed(header, body, column, unit)
    return None


def _tenor_columns(header: list[Cell], roles: dict[str, int]) -> dict[int, float]:
    """The columns of a wide table that hold spreads, with their tenors."""
    groups: dict[str, dict[int, float]] = defaultdict(dict)
    labelled = "name" in roles or "date" in roles or header[0].value is None
    for j, cell in enumerate(header):
        if isinstance(cell.value, str) and (found := split_tenor(cell.value)):
            plain = found[1] == "" or re.fullmatch(_SPREAD_WORDS, found[1])
            groups["" if plain else found[1]][j] = found[0]
        elif labelled and "tenor" not in roles and re.fullmatch(r"\d\d?([.,]\d+)?", cell.text):
            groups[""][j] = float(cell.text.replace(",", "."))
    if "" in groups:
        # A lone tenor beside other text may be a row of a long table, not a header.
        return groups[""] if labelled or len(groups[""]) > 1 else {}
    curves = {prefix: columns for prefix, columns in groups.items() if len(columns) > 1}
    if len(curves) > 1 or any(re.search("upfront|rating|price", prefix) for prefix in curves):
        kinds = ", ".join(repr(header[next(iter(columns))].text) for columns in curves.values())
        raise LayoutError(
            f"no tenor columns are plainly par spreads; row {header[0].row} has {kinds}"
        )
    return next(iter(curves.values()), {})


def _from_rows(
    header: list[Cell],
    body: list[list[Cell]],
    roles: dict[str, int],
    tenors: dict[int, float],
    unit: Unit | None,
) -> list[Record]:
    """A wide table if `tenors` has its columns, else a long one."""
    spread_columns = list(tenors) or [roles["spread"]]
    units = {j: unit_in(header[j].text) for j in spread_columns}
    if all(
        not words(cell_at(body[0], j).text) and unit_in(cell_at(body[0], j).text) for j in units
    ):
        units, body = {j: unit_in(body[0][j].text) for j in units}, body[1:]
    # A unit that is given on some of the spread columns holds for them all.
    named = {found for found in units.values() if found}
    unit = named.pop() if len(named) == 1 else unit
    labels = {role: j for role, j in roles.items() if role not in ("tenor", "spread", "unit")}
    if "name" not in labels:
        labels |= _unheaded_label(
            body, {*roles.values(), *tenors}, min(spread_columns), "date" in labels
        )
    per_year = periods_in(header[roles["tenor"]].text) if not tenors else 1.0

    records = []
    for row in _without_footer(body, len(header)):
        own = unit_in(cell_at(row, roles["unit"]).text) if "unit" in roles else None
        quotes = [
            Quote(
                tenors[j] if tenors else cell_at(row, roles["tenor"]),
                row[j],
                own or units[j] or unit,
                per_year,
            )
            for j in spread_columns
            if j < len(row) and not is_missing(row[j])
        ]
        fault = ""
        if len(row) > len(header):
            fault = f"{row[-1].place} lies beyond the header; is a separator inside a cell?"
        cells = {role: cell_at(row, j) for role, j in labels.items()}
        records.append(Record(cells, quotes, row[0], fault))
    return records


def _unheaded_label(
    body: list[list[Cell]], taken: set[int], before: int, dated: bool
) -> dict[str, int]:
    """The first column of text left of the spreads names the curves, or dates them."""
    for j in range(before):
        cells = [cell_at(row, j) for row in body[:20] if cell_at(row, j).value is not None]
        if j in taken or all(re.fullmatch(r"[\d.,-]{1,7}", cell.text) for cell in cells):
            continue
        if not all(map(is_date, cells)):
            return {"name": j}
        if not dated:
            return {"date": j}
    return {}


def _without_footer(body: list[list[Cell]], width: int) -> list[list[Cell]]:
    """Drop last rows that are a line of prose, such as a source."""
    end = len(body)
    while end > 1:
        row = body[end - 1]
        apart = row[0].row > body[end - 2][0].row + 1
        prose = ":" in row[0].text or row[0].text.count(" ") > 3 or row[0].text.startswith("(")
        numeric = any(re.fullmatch(r"[\d.,%]+", cell.text) for cell in row[1:])
        if len(row) >= width or numeric or not (apart or prose):
            break
        end -= 1
    return body[:end]


def _from_transposed(
    header: list[Cell], body: list[list[Cell]], column: int, unit: Unit | None
) -> list[Record]:
    """Tenors down `column`, and a curve in each column to the right of it."""
    body = _without_footer(body, len(header))
    for row in body:
        if len(row) > len(header):
            raise ValueError(
                f"{row[-1].place} lies beyond the header; is a separator inside a cell?"
            )
    stub = [cell_at(row, column) for row in body]
    labels = {role: rows[0] for role, rows in find_roles(stub, _ROLES).items()}
    columns = find_roles(header, {role: _ROLES[role] for role in ("date", "recovery", "name")})
    if ("name" in columns and columns["name"] != [column]) or columns.keys() - {"name"}:
        raise LayoutError(f"row {header[0].row} has a tenor column, but none headed spread")
    unit = unit_in(header[column].text) or unit
    per_year = periods_in(header[column].text)
    records = []
    for heading in header[column + 1 :]:
        j = heading.column - 1
        quotes = [
            Quote(stub[i], row[j], unit_in(heading.text) or unit, per_year)
            for i, row in enumerate(body)
            if i not in labels.values() and j < len(row) and not is_missing(row[j])
        ]
        cells = {role: cell_at(body[i], j) for role, i in labels.items()}
        if is_date(heading):
            cells["date"] = heading
        elif heading.value is not None or quotes:
            name = re.sub(r"[ _]*[(\[](bps?|%)[)\]]$", "", heading.text, flags=re.IGNORECASE)
            cells["name"] = heading._replace(value=name or None)
        records.append(Record(cells, quotes, heading))
    return records


def _from_ore(rows: list[list[Cell]]) -> list[Record]:
    """Lines of date, key and value. A key is kind/name[/tier/currency[/clause]][/tenor]."""
    spreads, recoveries = [], {}
    for row in rows:
        key = _ORE_KEY.fullmatch(row[1].text) if len(row) > 1 else None
        if key is None or row[0].text.startswith("#"):
            continue
        parts = key[2].split("/")
        if key[1].upper().startswith("RECOVERY"):
            recoveries[row[0].value, *parts] = cell_at(row, 2)
        else:
            spreads.append((row, parts))
    records = []
    for row, parts in spreads:
        # Some files add the running coupon after the tenor.
        last = len(parts) - 1 - (len(parts) > 2 and split_tenor(parts[-1]) is None)
        roles = zip(("name", "tier", "currency", "clause"), parts[:last], strict=False)
        labels = {role: row[1]._replace(value=text) for role, text in roles} | {"date": row[0]}
        for size in range(1, last + 1):
            if (recovery := recoveries.get((row[0].value, *parts[:size]))) is not None:
                labels["recovery"] = recovery
        value = cell_at(row, 2)
        quotes = (
            []
            if is_missing(value)
            else [Quote(row[1]._replace(value=parts[last]), value, "decimal")]
        )
        fault = f"{row[-1].place} follows the value" if len(row) > 3 else ""
        records.append(Record(labels, quotes, row[0], fault=fault))
    return records
