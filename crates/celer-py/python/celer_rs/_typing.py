"""Type aliases shared by the package."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Floats: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.int64]

# An array, a list of rows, a data frame, a SciPy sparse matrix or a Dask array.
MatrixLike: TypeAlias = Any
Groups: TypeAlias = int | Sequence[int] | Sequence[Sequence[int]] | Array
ByName: TypeAlias = str | Sequence[Sequence[str]] | Mapping[str, Any]

# The total weight of some rows, and each column's weighted mean and centred sum of squares.
Summary: TypeAlias = tuple[float, Floats, Floats]
