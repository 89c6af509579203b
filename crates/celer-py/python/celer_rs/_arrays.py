"""X in the forms that Rust borrows. An array that already has such a form is not even read.

Each form has a `source`: the NumPy, SciPy or Dask array that it stands for.
"""

import mmap
import sys
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ._typing import Array, Floats, Indices, MatrixLike, Summary

FLOATS = (np.dtype(np.float64), np.dtype(np.float32))
ELEMENTS = (*FLOATS, np.dtype(np.int8), np.dtype(np.uint8))
ADVICE_ON_TEXT = {
    "X": "SparseGLM codes the categories of a data frame, or those named by categorical",
    "y": "for classes, pass the loss 'logistic' or 'multinomial', or use LogisticRegression",
}


class Dense:
    """A contiguous array, in either order, of a type that the kernels read."""

    is_external = False
    is_sparse = False
    is_coded = False

    def __init__(self, values: Array, mapped: bool = False) -> None:
        self.source = self.values = values
        self.mapped = mapped
        self.shape = values.shape
        self.dtype = values.dtype


class Sparse:
    """The arrays of a CSC matrix. Rust checks them, and calls `tidy` if it has to."""

    is_external = False
    is_sparse = True

    def __init__(self, csc: Any) -> None:
        narrow = csc.indptr.dtype == csc.indices.dtype == np.int32
        index = np.int32 if narrow else np.int64
        self.source = csc
        self.shape = csc.shape
        self.dtype = float_type(csc.data.dtype)
        self.col_ptr = contiguous(csc.indptr, index)
        # SciPy allows spare room after the last column.
        stored = self.col_ptr[-1]
        self.row_idx = contiguous(csc.indices[:stored], index)
        self.values = contiguous(csc.data[:stored], self.dtype)

    def tidy(self) -> "Sparse":
        """Switch to a copy with sorted indices and no duplicates, in the same precision."""
        from scipy.sparse import csc_matrix

        copy = csc_matrix((self.values, self.row_idx, self.col_ptr), self.shape, copy=True)
        copy.sum_duplicates()
        vars(self).update(vars(Sparse(copy)))
        return self


@dataclass
class Calls:
    """The bytes of a PLINK file of `n_stored` samples, and some columns from memory after them."""

    is_external = False
    is_sparse = False
    is_coded = True
    dtype = FLOATS[0]

    source: Any
    shape: tuple[int, int]
    values: Array
    n_stored: int
    # The samples in use, unless that is all of them.
    rows: Array | None
    # Each column's variant or -1, whether its alleles are swapped, and a missing call's value.
    counts: tuple[Array, Array, Floats]
    covariates: Floats


class External(ABC):
    """An X that makes the solver's passes itself.

    Vectors come one after another in a flat array. Products go back flat too, those of the first
    column first.
    """

    is_external = True
    # Whether X is so tall, and so cut up, that its rows' targets are best kept with them.
    keeps_rows = False
    source: Any
    shape: tuple[int, int]
    dtype: np.dtype[Any]

    @abstractmethod
    def summarise(self, weights: Floats | None, vectors: Floats) -> tuple[Summary, Floats]:
        """Check that X is finite, summarise its columns, and correlate them with `vectors`."""

    @abstractmethod
    def correlate(self, vectors: Floats) -> Floats:
        """Multiply each column by each vector."""

    @abstractmethod
    def gather(self, features: Indices) -> Iterator[Dense | Sparse]:
        """Yield these columns in order, in one or several batches."""


Design = Dense | Sparse | Calls | External


def in_memory(X: MatrixLike, order: Literal["F", "K"] = "F") -> Dense | Sparse:
    """Wrap a matrix that this process holds.

    A copy is column-major by default, so that the solver has no reason to make a second one.
    """
    if is_sparse(X):
        return Sparse(to_csc(X))
    values = real_array("X", X)
    require_2d(values)
    if is_readable(values):
        return Dense(values, is_mapped(values))
    dtype = values.dtype if values.dtype in ELEMENTS else float_type(values.dtype)
    return Dense(np.array(values, dtype=dtype, order=order))


def unmasked(name: str, values: Any) -> Any:
    """`values`, computed if they are Dask's. NumPy would read a masked entry: refuse it."""
    if is_dask(values) or is_dask_frame(values):
        values = values.compute()
    elif isinstance(values, list) and values and isinstance(values[0], np.ma.MaskedArray):
        values = np.ma.array(values)
    if not isinstance(values, np.ma.MaskedArray):
        return values
    if np.ma.is_masked(values):
        place = tuple(np.argwhere(np.ma.getmaskarray(values))[0].tolist())
        raise ValueError(f"{name} has a masked value at {place}: fill it or drop its row")
    return values.data


def real_array(name: str, values: Any) -> Array:
    """Convert to an array of booleans, integers or floats, keeping its type if it is one."""
    values = unmasked(name, values)
    try:
        if hasattr(values, "iloc") and _needs_pandas(values):
            values = values.to_numpy(dtype=np.float64, na_value=np.nan)
        array = np.asarray(values)
        if array.dtype.kind in "OUS":
            return array.astype(np.float64, order="F")
    except ValueError as error:
        if not str(error).startswith("could not convert string"):
            raise
        advice = f"; {ADVICE_ON_TEXT[name]}" if name in ADVICE_ON_TEXT else ""
        raise ValueError(f"{error}. {name} must hold numbers{advice}.") from None
    require_real(name, array.dtype)
    return array


def _needs_pandas(table: Any) -> bool:
    """Whether NumPy would make Python objects of a table's entries, and choke on a missing one."""
    dtypes = set(table.dtypes) if table.ndim == 2 else {table.dtype}
    if not all(isinstance(dtype, np.dtype) for dtype in dtypes):
        return not any(dtype.kind in "cmM" for dtype in dtypes)
    kinds = {dtype.kind for dtype in dtypes}
    return kinds <= set("biufO") and ("O" in kinds or ("b" in kinds and len(kinds) > 1))


def require_real(name: str, dtype: np.dtype[Any]) -> None:
    if dtype.kind == "c":
        raise ValueError(f"Complex data not supported: {name} has type {dtype}")
    if dtype.kind not in "biuf":
        raise ValueError(f"{name} must hold numbers, but has type {dtype}")


def require_2d(X: Any) -> None:
    if X.ndim != 2:
        raise ValueError(
            f"Expected 2D array, got {X.ndim}D array instead: X has shape {X.shape}. Reshape your "
            "data with X.reshape(-1, 1) for a single feature, or X.reshape(1, -1) for one sample."
        )


def to_csc(X: Any) -> Any:
    """Convert a SciPy matrix or array of any format, leaving the caller's as it is."""
    require_2d(X)
    require_real("X", X.dtype)
    if X.format == "csc" and X.dtype.kind == "f":
        return X
    from scipy import sparse

    # SciPy's conversions trust the indices, and may sort the caller's in place. So the arrays go
    # into a new object, which is checked first.
    if X.format in ("csr", "csc"):
        kind = sparse.csr_matrix if X.format == "csr" else sparse.csc_matrix
        checked = kind((X.data, X.indices, X.indptr), X.shape, copy=X.format == "csc")
        checked.check_format(full_check=True)
    else:
        coo = X.tocoo()
        checked = sparse.coo_matrix((coo.data, (coo.row, coo.col)), X.shape)
    csc = checked.tocsc()
    # Duplicates add up in the caller's type, as SciPy shows them: True and True make True.
    if X.dtype.kind != "f":
        csc.sum_duplicates()
    csc.data = csc.data.astype(float_type(X.dtype), copy=False)
    return csc


def contiguous(values: Array, dtype: Any) -> Array:
    """Return `values` itself if it can be lent as a slice of `dtype`, and otherwise a copy."""
    values = np.ascontiguousarray(values, dtype=dtype)
    return values if values.flags.aligned else values.copy()


def float_type(dtype: np.dtype[Any]) -> np.dtype[Any]:
    """The type of the coefficients for data of `dtype`: single precision stays single."""
    return FLOATS[1] if dtype.kind == "f" and dtype.itemsize <= 4 else FLOATS[0]


def is_readable(values: Array) -> bool:
    return values.dtype in ELEMENTS and values.flags.forc and values.flags.aligned


def is_mapped(X: MatrixLike) -> bool:
    """Whether X is a view, however indirect, of a memory-mapped file."""
    if not isinstance(X, np.ndarray):
        return False
    owner: Any = X
    while isinstance(owner, np.ndarray):
        owner = owner.base
    return isinstance(owner.obj if isinstance(owner, memoryview) else owner, mmap.mmap)


# A caller who holds such an object has imported its module, so these two import nothing.
def is_sparse(X: MatrixLike) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(X))


def is_dask(X: MatrixLike) -> bool:
    module = sys.modules.get("dask.array")
    return module is not None and isinstance(X, module.Array)


def is_dask_frame(X: MatrixLike) -> bool:
    """Whether X is a Dask data frame or series."""
    return hasattr(type(X), "to_dask_array")


def as_dask_array(values: Any) -> Any:
    """A Dask data frame or series as a Dask array, and anything else as it is."""
    if not is_dask_frame(values):
        return values
    if values.ndim == 2:
        for name, dtype in values.dtypes.items():
            if dtype.kind not in "biuf":
                raise ValueError(f"a Dask data frame must hold numbers, but {name!r} is {dtype}")
    dtypes = set(values.dtypes) if values.ndim == 2 else {values.dtype}
    is_plain = len(dtypes) == 1 and all(isinstance(dtype, np.dtype) for dtype in dtypes)
    if not is_plain and all(dtype.kind in "biuf" for dtype in dtypes):
        values = values.astype(np.float64)
    return values.to_dask_array(lengths=True)


def left_on_workers(values: Any, x: Design | None) -> Any | None:
    """`values` as a Dask array of numbers, if they are one and can stay with the rows of `x`."""
    if not (isinstance(x, External) and x.keeps_rows):
        return None
    if is_dask_frame(values) and values.ndim == 1 and values.dtype.kind not in "biuf":
        return None
    values = as_dask_array(values)
    if not is_dask(values) or values.dtype.kind not in "biuf":
        return None
    return values.copy().compute_chunk_sizes() if np.isnan(values.shape).any() else values
