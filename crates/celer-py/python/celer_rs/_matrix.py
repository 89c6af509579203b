"""The choice of a form for X: in memory, streamed from a file, or on Dask workers."""

from ._arrays import Design, as_dask_array, in_memory, is_dask, is_mapped, is_readable, unmasked
from ._blocks import StreamedDesign
from ._columns import first_of_times
from ._frames import sparse_frame
from ._plink import Genotypes
from ._typing import MatrixLike


def as_design(X: MatrixLike) -> Design:
    """Wrap any X that the package accepts, copying only what the kernels cannot read in place."""
    if is_dask(X := as_dask_array(X)):
        from ._dask import DaskDesign

        design: Design = DaskDesign(X)
    elif isinstance(X, Genotypes):
        design = X._calls()
    elif is_mapped(X) and X.ndim == 2 and not is_readable(X):
        design = StreamedDesign(unmasked("X", X))
    elif (times := first_of_times(X)) is not None:
        raise ValueError(
            f"X must hold numbers, but its column {times!r} holds dates or durations: convert it "
            "to a unit of your choice, or leave it out"
        )
    else:
        design = in_memory(sparse_frame(X))
    for size, noun in zip(design.shape, ("sample", "feature"), strict=True):
        if size == 0:
            raise ValueError(
                f"Found array with 0 {noun}(s) (shape={design.shape}) "
                "while a minimum of 1 is required."
            )
    return design
