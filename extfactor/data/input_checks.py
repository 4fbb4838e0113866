"""Turn what a caller passes into checked arrays with names."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from extfactor.data.columns import REPRESENTATIVES
from extfactor.errors import InputError, quoted, suggestion
from extfactor.tables.cells import MAX_CELLS
from extfactor.tables.chunked import Chunked, columns_that_vary
from extfactor.tables.formats.in_memory import as_frame

MAX_VARIABLES = 50_000
MAX_IN_CHI = 15_000
CHI_TOLERANCE = 1e-9
Names = Iterable[Hashable]


def check_size(
    n: int, d: int, most: int = MAX_IN_CHI, is_held: bool = True, fewest: int = 2
) -> None:
    if d < fewest:
        subject = (
            "Tail dependence needs at least 2 variables" if fewest > 1 else "A fit needs variables"
        )
        raise InputError(f"{subject} (columns), not {d}.")
    if d > most or (is_held and n * d > MAX_CELLS):
        mend = "Use fewer" if d > most else "Use fewer, or give the fit a dask array"
        raise InputError(
            f"A table of {n:,} rows and {d:,} variables is past the limit of {most:,} "
            f"variables and {MAX_CELLS:,} values. {mend}, and check that variables are columns."
        )


def check_names(names: pd.Index) -> None:
    if names.has_duplicates:
        repeated = quoted(names[names.duplicated()].unique())
        raise InputError(f"More than one variable is named {repeated}. Give each its own name.")


def positions(variables: pd.Index, names: Names) -> np.ndarray:
    """Where ``names`` are among ``variables``. One name may stand for a list of one."""
    wanted = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not wanted:
        raise InputError("Name at least one variable.")
    for name in wanted:
        if not isinstance(name, Hashable) or name not in variables:
            raise InputError(f'There is no variable "{name}". {suggestion(name, variables)}')
    return np.array([variables.get_loc(name) for name in wanted])


def lower_tails(variables: pd.Index, lower_tail: bool | tuple[Hashable, ...]) -> np.ndarray:
    """For each variable, whether its small values are the extreme ones."""
    if isinstance(lower_tail, tuple):
        return np.isin(np.arange(len(variables)), positions(variables, lower_tail))
    return np.full(len(variables), bool(lower_tail))


def as_table(data: Any, is_for_chi: bool = True, fewest: int = 2) -> tuple[np.ndarray, pd.Index]:
    """The values, n x d with NaN for gaps, and the column names.

    They are in float64, unless they are a wide table's and come in float32.
    """
    if isinstance(data, Chunked):
        check_size(len(data.values), len(data.columns), MAX_VARIABLES, is_held=False)
        return data.values, data.columns
    data = as_frame(data)
    if not isinstance(data, pd.DataFrame):
        try:
            data = np.asarray(data)
        except ValueError:
            raise InputError("The rows of data differ in length. Fill gaps with NaN.") from None
        if data.ndim != 2:
            raise InputError(
                "data must be a DataFrame or a 2-D array with one column for each of at least 2 "
                f"variables, not {data.ndim}-D. To load a file, use extfactor.read_table."
            )
    check_size(len(data), data.shape[1], MAX_IN_CHI if is_for_chi else MAX_VARIABLES, fewest=fewest)
    kinds = set(data.dtypes) if isinstance(data, pd.DataFrame) else {data.dtype}
    is_single = (
        not is_for_chi and data.shape[1] > REPRESENTATIVES and kinds == {np.dtype(np.float32)}
    )
    precision = np.float32 if is_single else np.float64
    if isinstance(data, np.ndarray) and data.dtype.kind in "fiub":
        return _quiet(data.astype(precision, copy=False)), pd.RangeIndex(data.shape[1])
    frame = pd.DataFrame(data, copy=False)
    check_names(frame.columns)
    if any(dtype.kind not in "fiub" for dtype in set(frame.dtypes)):
        frame = frame.infer_objects()
        other = [name for name, dtype in frame.dtypes.items() if dtype.kind not in "fiub"]
        if other:
            raise InputError(
                f"Column {quoted(other)} is not numeric. Drop it, or make it the index."
            )
    return _quiet(frame.to_numpy(dtype=precision)), frame.columns


def _quiet(values: np.ndarray) -> np.ndarray:
    """R's NA is a signalling NaN, which numpy's fmin and fmax do not skip."""
    with np.errstate(invalid="ignore", over="ignore"):
        if values.dtype != np.float64 or not np.isnan(np.einsum("ij->", values)):
            return values
        gaps = np.isnan(values)
    is_signalling = not (values[gaps].view(np.uint64) & np.uint64(1 << 51)).all()
    return np.where(gaps, np.nan, values) if is_signalling else values


def find_gaps(values: np.ndarray, names: pd.Index) -> np.ndarray | None:
    """The mask of missing values, or None if there are none. Infinite values are an error."""
    # A finite sum clears the table without a mask of its size.
    total = np.einsum("ij->", values) if isinstance(values, np.ndarray) else values.sum()
    if np.isfinite(total) or np.isfinite(values).all():
        return None
    rows, columns = np.nonzero(np.asarray(np.isinf(values)))
    if len(rows):
        raise InputError(
            f'Column "{names[columns[0]]}" is infinite in row {rows[0] + 1} ({len(rows)} infinite '
            "in all). Correct such values, or replace them with NaN to mark a gap."
        )
    return np.asarray(np.isnan(values))


def check_columns_vary(values: np.ndarray, names: pd.Index) -> None:
    # The first rows clear nearly every column, which saves a pass over the table.
    head = np.asarray(values[:16])
    unclear = np.flatnonzero(~(np.fmax.reduce(head) > np.fmin.reduce(head)))
    if len(unclear) and not (varies := columns_that_vary(values[:, unclear])).all():
        raise InputError(
            f"Column {quoted(names[unclear[~varies]])} is constant, so it has no extremes. "
            "Leave it out."
        )


def as_chi(chi: Any) -> tuple[np.ndarray, pd.Index]:
    """A symmetric matrix with entries in [0, 1] and a unit diagonal, and its names."""
    try:
        shape = np.shape(chi)
    except ValueError:
        shape = ()
    if len(shape) != 2 or shape[0] != shape[1]:
        raise InputError(
            f"chi must be a square matrix, not of shape {shape}. "
            "Compute it from data with extfactor.tail_correlation."
        )
    values, names = as_table(chi)
    labelled = isinstance(chi, pd.DataFrame) and not isinstance(chi.index, pd.RangeIndex)
    if labelled and not (chi.index.equals(names) or chi.index.map(str).equals(names.map(str))):
        raise InputError("The rows and columns of chi must have the same names in the same order.")
    low, high = values.min(), values.max()
    if not -CHI_TOLERANCE <= low <= high <= 1 + CHI_TOLERANCE:
        row, column = np.argwhere(~(np.abs(values - 0.5) <= 0.5 + CHI_TOLERANCE))[0]
        raise InputError(
            f'chi must hold finite numbers between 0 and 1, but has {values[row, column]:g} for "'
            f'{names[row]}" and "{names[column]}". If these are joint counts, divide them by k.'
        )
    not_one = np.abs(np.diag(values) - 1) > CHI_TOLERANCE
    if not_one.any():
        raise InputError(f"The diagonal of chi must be 1, and is not for {quoted(names[not_one])}.")
    strips = (slice(start, start + 64) for start in range(0, len(values), 64))
    if any((values[s.start :, s] != values[s, s.start :].T).any() for s in strips):
        gap = np.abs(values - values.T)
        row, column = np.unravel_index(gap.argmax(), gap.shape)
        if gap[row, column] > CHI_TOLERANCE:
            raise InputError(
                f'chi must be symmetric, but has {values[row, column]:g} for "{names[row]}" and "'
                f'{names[column]}", and {values[column, row]:g} the other way round.'
            )
        values = (values + values.T) / 2
    # Symmetric, so the transpose is a free way to get rows that are contiguous.
    return (values.T if values.flags.f_contiguous else values), names
