"""What every package shares: types, checks, errors, tables, threads, random streams, quadrature."""

from levyx._core import _complex as complex_math
from levyx._core._exponentials import exponential_sums
from levyx._core._random import Stream
from levyx._core.accuracy import (
    AccuracyWarning,
    Estimate,
    holding_warnings,
    warn_caller,
    warn_inaccurate,
)
from levyx._core.blocks import (
    Run,
    Seed,
    allocate,
    available_cores,
    defer_error,
    progress_bar,
    require_affordable,
    step_grid,
)
from levyx._core.docstrings import entries_of, share_docstrings
from levyx._core.frames import frame, to_frame
from levyx._core.hooks import defines, drop_shortcuts, missing_hook, numeric_fields
from levyx._core.moved import moved_from, register_old_names
from levyx._core.pickling import Uncached
from levyx._core.pool import Pool
from levyx._core.printing import printed_as_table, table_lines
from levyx._core.quadrature import Panels, find_panels, gauss, gauss_rule, integrate
from levyx._core.tables import ChebyshevTable, condensed, graded_edges
from levyx._core.types import (
    ArrayFunction,
    BoolArray,
    ComplexArray,
    FloatArray,
    IntArray,
    Shaped,
    Term,
)
from levyx._core.validation import (
    as_floats,
    as_grid,
    as_path_times,
    as_times,
    as_vector,
    call_on_arrays,
    correlation_root,
    evaluate,
    one_each,
    require_between,
    require_count,
    require_finite,
    require_instance,
    require_non_negative,
    require_positive,
    require_same_length,
    shaped_like,
)
from levyx._core.writing import PathLike, replacing, require_writable, write_csv

__all__ = [
    "AccuracyWarning",
    "ArrayFunction",
    "BoolArray",
    "ChebyshevTable",
    "ComplexArray",
    "Estimate",
    "FloatArray",
    "IntArray",
    "Panels",
    "PathLike",
    "Pool",
    "Run",
    "Seed",
    "Shaped",
    "Stream",
    "Term",
    "Uncached",
    "allocate",
    "as_floats",
    "as_grid",
    "as_path_times",
    "as_times",
    "as_vector",
    "available_cores",
    "call_on_arrays",
    "complex_math",
    "condensed",
    "correlation_root",
    "defer_error",
    "defines",
    "drop_shortcuts",
    "entries_of",
    "evaluate",
    "exponential_sums",
    "find_panels",
    "frame",
    "gauss",
    "gauss_rule",
    "graded_edges",
    "holding_warnings",
    "integrate",
    "missing_hook",
    "moved_from",
    "numeric_fields",
    "one_each",
    "printed_as_table",
    "progress_bar",
    "register_old_names",
    "replacing",
    "require_affordable",
    "require_between",
    "require_count",
    "require_finite",
    "require_instance",
    "require_non_negative",
    "require_positive",
    "require_same_length",
    "require_writable",
    "shaped_like",
    "share_docstrings",
    "step_grid",
    "table_lines",
    "to_frame",
    "warn_caller",
    "warn_inaccurate",
    "write_csv",
]
