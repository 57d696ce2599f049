"""Matching labelled input by its labels: mappings, and pandas objects, without importing pandas.

Two arguments that both have labels are matched by them. One without labels, as a list or a Series
with the default index is, goes by position. Series of the same rows are aligned, as in pandas.
"""

import numbers
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from levyx._core.accuracy import warn_caller

Labels: TypeAlias = tuple[Any, ...]
# One number for all the names, or one for each, in order or by name.
EachName: TypeAlias = ArrayLike | Mapping[Any, float]


class FromSeries(dict[Any, Any]):
    """A Series has an index whether or not that means anything, so its labels are trusted less."""


class FromRows(dict[int, Any]):
    """A Series whose index counts its rows. It goes by position, except beside `same_rows`."""


def rows_of(values: Any) -> FromRows | None:
    is_counted = _is_pandas(values, 1) and values.index.tolist() == list(range(len(values)))
    return FromRows(enumerate(values.tolist())) if is_counted else None


def same_rows(first: Any, second: Any) -> bool:
    """Whether both came from Series with the same rows, as a table and its sorted copy have."""
    are_series = all(isinstance(own, FromSeries | FromRows) for own in (first, second))
    return are_series and first.keys() == second.keys()


def as_mapping(values: Any) -> Any:
    """A Series as a dict, for an argument that is always by name. Anything else is unchanged."""
    if not _is_pandas(values, 1):
        return values
    if not values.index.is_unique:
        raise ValueError(f"the label {values.index[values.index.duplicated()][0]!r} is repeated")
    return dict(values.items())


def labelled(values: Any) -> Mapping[Any, Any] | None:
    """From each label to its value, or to its row of a data frame. None if it has no labels."""
    if not hasattr(values, "keys"):
        return None
    if isinstance(values, Mapping):
        return values
    if not (_is_pandas(values, 1) or _is_pandas(values, 2)):
        return None
    labels = values.index.tolist()
    if _are_whole(labels) and (labels == list(range(len(labels))) or not values.index.is_unique):
        return None
    if not values.index.is_unique:
        repeated = values.index[values.index.duplicated()][0]
        warn_caller(f"the label {repeated!r} is repeated, so entries go by position", UserWarning)
        return None
    rows = values.tolist() if values.ndim == 1 else values.to_numpy()
    return FromSeries(zip(labels, rows, strict=True))


def labels_of(values: Any) -> Labels | None:
    found = labelled(values)
    return None if found is None or are_places(found) else tuple(found)


def are_places(labels: Any) -> bool:
    """Whether a mapping's keys only count its entries from 0."""
    if isinstance(labels, FromSeries):
        return False
    return _are_whole(labels) and set(labels) == set(range(len(labels)))


def in_order(what: str, values: Any, names: Sequence[Hashable] | None, spare: bool = False) -> Any:
    """The values without their labels, in the order of `names` if there are both.

    Labels that are not among the names are refused, unless there may be some to `spare`.
    """
    found = labelled(values)
    if found is None:
        if (rows := rows_of(values)) and names is not None and set(names) == set(rows):
            return [rows[name] for name in names]  # type: ignore[index]
        if _is_pandas(values, 1):
            return values.tolist()
        return values.to_numpy() if _is_pandas(values, 2) else values
    if names is not None and goes_by_name(what, found, names):
        if missing := [name for name in names if name not in found]:
            raise ValueError(f"the {what} lack the name {_listed(missing)}")
        known = set(names)
        if not spare and (extra := [label for label in found if label not in known]):
            raise ValueError(f"the {what} have {_listed(extra)}, which is not among the names")
        return [found[name] for name in names]
    return [found[place] for place in range(len(found))] if are_places(found) else [*found.values()]


def goes_by_name(what: str, found: Mapping[Any, Any], names: Sequence[Hashable]) -> bool:
    """Whether some labels are meant as these names, even if they get one wrong."""
    shared = sum(name in found for name in names)
    if shared == len(names):
        return True
    # Whole numbers are often only the rows that a sorted or a filtered table had before.
    if _are_whole(found) or _are_whole(names):
        return bool(shared) and _are_whole(found) and _are_whole(names) and not are_places(found)
    if not shared and isinstance(found, FromSeries) and len(found) == len(names):
        warn_caller(
            f"the {what} go by position, since none of their labels, such as "
            f"{next(iter(found))!r}, is among {_listed(names)}",
            UserWarning,
        )
        return False
    return True


def shared_names(names: Labels | None = None, /, **arguments: Any) -> Labels | None:
    """The order in which to put several arguments: `names`, or else the first labels among them."""
    if names is not None:
        return names
    orders = {what: labels for what, own in arguments.items() if (labels := labels_of(own))}
    if not orders:
        return None
    first, names = next(iter(orders.items()))
    plain = [what for what, own in arguments.items() if what not in orders and _is_list(own)]
    others = [what for what, own in orders.items() if own != names and set(own) == set(names)]
    if plain and others:
        raise ValueError(
            f"the {first} and the {others[0]} list their names in different orders, and the "
            f"{plain[0]} have no names to be matched by. Give those by name too"
        )
    return names


def side_by_side(first: Any, second: Any) -> tuple[Any, Any]:
    """Two columns of a table. If they have the same labels, those say which entries pair up."""
    if not hasattr(first, "keys"):
        return first, second
    names, others = labels_of(first), labels_of(second)
    if names is None or others is None or set(names) != set(others):
        return first, second
    return in_order("rows", first, names), in_order("rows", second, names)


def columns_of(table: Any) -> Any:
    """A data frame, or a mapping of mappings, turned so that its columns are its entries."""
    if _is_pandas(table, 2):
        return table.T
    rows = list(table.values()) if isinstance(table, Mapping) else []
    if rows and (labels := labels_of(rows[0])):
        ordered = [in_order("rows", row, labels) for row in rows]
        columns = zip(labels, zip(*ordered, strict=True), strict=True)
        return {label: dict(zip(table, column, strict=True)) for label, column in columns}
    return None


def table_in_order(what: str, table: Any, rows: Labels | None, columns: Labels | None) -> Any:
    """`in_order` for both axes of a data frame, or of a mapping from each row's label to a row."""
    if _is_pandas(table, 2):
        by_column = np.transpose(in_order(f"columns of {what}", table.T, columns))
        table = type(table)(by_column, index=table.index)
    elif isinstance(table, Mapping) and table:
        columns = columns or labels_of(next(iter(table.values())))
        table = {key: in_order(f"columns of {what}", row, columns) for key, row in table.items()}
    return in_order(f"rows of {what}", table, rows)


def place_of(name: Any, names: Labels | None, count: int) -> int:
    """Of one of `count` entries, which is given by its name or by its place from 0."""
    if names is not None and not _are_whole([name]) and name in names:
        return names.index(name)
    if isinstance(name, numbers.Real) and not isinstance(name, bool) and name in range(count):
        return int(name)  # type: ignore[call-overload]
    if names is not None and name in names:
        return names.index(name)
    known = f", or one of {_listed(names)}" if names else ""
    raise ValueError(f"a name must be a place from 0 to {count - 1}{known}, got {name!r}")


def _is_pandas(values: Any, dimensions: int) -> bool:
    return hasattr(values, "iloc") and values.ndim == dimensions


def _is_list(values: Any) -> bool:
    if isinstance(values, str) or not hasattr(values, "__len__"):
        return False
    return getattr(values, "ndim", 1) > 0 and len(values) > 1


def _are_whole(labels: Any) -> bool:
    return all(isinstance(label, int | np.integer) for label in labels)


def _listed(labels: Sequence[Any]) -> str:
    return ", ".join(map(repr, labels[:10])) + ", ..." * (len(labels) > 10)
