"""PLINK's genotypes, which stay in their file."""

from __future__ import annotations

import os
from copy import copy
from typing import Any, TypedDict

import numpy as np

from . import _native
from ._arrays import Calls, contiguous, is_sparse
from ._requests import Column
from ._typing import Array, Floats
from ._warn import warn

# The bytes before the first call, and PLINK's codes for a missing phenotype or covariate.
HEADER_BYTES = 3
MISSING = ["-9", "NONE"]


class Record(TypedDict):
    """What a model keeps of its genotypes. It is pickled, so its form must stay readable."""

    # Each variant's name and alleles, between spaces, and what a missing call counts as.
    variants: Array
    means: Floats
    covariates: Any


class Genotypes:
    """The mapped X that `read_plink` gives. `X[rows]` selects samples, and copies no call.

    Attributes
    ----------
    columns : list of str
        The names of the variants, and then those of any covariates.
    samples : ndarray of shape (n_samples,)
        Each sample's identifier.
    families : ndarray of shape (n_samples,)
        That of its family.
    y : ndarray of shape (n_samples,)
        Its phenotype, which is NaN if it has none.
    """

    ndim = 2
    dtype = np.dtype(np.float64)

    def __init__(self, found: dict[str, Any]) -> None:
        self.columns: list[str] = found["names"]
        self.samples = np.array(found["samples"], dtype=object)
        self.families = np.array(found["families"], dtype=object)
        self.y: Array = found["phenotype"]
        self._bed = os.path.abspath(found["bed"])
        self._variants = np.array(found["variants"], dtype=object)
        self._counts: tuple[Array, Array, Floats] = found["counts"]
        self._n_stored = len(self.samples)
        self._rows: Array | None = None
        # The covariates as given, their coding, and their features.
        self._table: Any = None
        self._coding: Any = None
        self._covariates: Floats = np.empty((self._n_stored, 0))

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of samples and of features."""
        return len(self.samples), len(self._counts[0]) + self._covariates.shape[1]

    def __len__(self) -> int:
        return len(self.samples)

    def __repr__(self) -> str:
        sizes = len(self), len(self._variants), self._covariates.shape[1]
        return "<Genotypes: {} samples, {} variants, {} covariates>".format(*sizes)

    def __getitem__(self, rows: Any) -> Genotypes:
        if isinstance(rows, tuple):
            rows, *columns = rows
            if any(part is not Ellipsis and not _is_everything(part) for part in columns):
                raise IndexError("only samples can be selected: convert with np.asarray(X) first")
        at = np.atleast_1d(np.arange(len(self))[rows])
        part = copy(self)
        part._rows = (at if self._rows is None else self._rows[at]).astype(np.uint32)
        part.samples, part.families, part.y = self.samples[at], self.families[at], self.y[at]
        part._covariates = self._covariates[at]
        part._table = None if self._table is None else self._table.iloc[at]
        return part

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        values = _native.unpack(self._calls()).reshape(self.shape, order="F")
        return values.astype(dtype or self.dtype, copy=False)

    def _calls(self) -> Calls:
        codes = np.memmap(self._bed, np.uint8, "r", HEADER_BYTES)
        covariates = contiguous(self._covariates.T, np.float64).reshape(-1)
        return Calls(self, self.shape, codes, self._n_stored, self._rows, self._counts, covariates)

    def _record(self) -> Record:
        return Record(variants=self._variants, means=self._counts[2], covariates=self._coding)

    def _used(self, features: list[int]) -> list[tuple[int, str, float]]:
        """The position, the identity and the mean of each variant among the `features`."""
        count, means = len(self._variants), self._counts[2]
        return [(j, self._variants[j], means[j]) for j in features if j < count]

    def _family_numbers(self) -> Array:
        """As in the command, a sample whose family is 0 is one of its own."""
        numbers = np.unique(self.families.astype(str), return_inverse=True)[1]
        alone = np.isin(self.families, ["0", "", *MISSING])
        return np.where(alone, len(self) + np.arange(len(self)), numbers).astype(np.uintp)

    def _as_in(
        self, count: int, used: list[tuple[int, str, float]], covariates: Any, impute: bool
    ) -> Genotypes:
        """These samples with the columns of a model of `count` variants, which has `used` some."""
        from . import _tables

        lined_up = copy(self)
        lined_up._counts, notes = _native.find_variants(self._bed, count, used, impute)
        for note in notes:
            warn(f"In X, {note}.")
        if covariates is None:
            lined_up._covariates = self._covariates[:, :0]
        elif self._table is None:
            raise ValueError("the model was fitted with covariates: pass them to read_plink")
        else:
            lined_up._covariates = _dense(_tables.apply(self._table, covariates))
        return lined_up

    def _joined(self, name: str, table: Any) -> tuple[Genotypes, Any]:
        """The samples that have all of a pandas `table`, and its rows for them."""
        if not hasattr(table, "iloc"):
            raise TypeError(f"{name} must be a pandas table, whose rows name their samples")
        table = table.to_frame() if table.ndim == 1 else table
        titles = {str(label).lstrip("#").upper(): label for label in table.columns}
        if "IID" in titles:
            table = table.set_index([titles[title] for title in ("FID", "IID") if title in titles])
        elif type(table.index).__name__ == "RangeIndex":
            raise ValueError(f"{name} needs the samples' identifiers, as its index or a column IID")
        elif "FID" in titles:
            table = table.set_index([titles["FID"], table.index])
        gaps = table.isna() | table.isin([-9, *MISSING])
        if name == "phenotype":
            for j, dtype in enumerate(table.dtypes):
                if dtype.kind in "iuf":
                    values = table.iloc[:, j].to_numpy(np.float64, na_value=np.nan)
                    gaps.iloc[:, j] = _native.missing_phenotypes(contiguous(values, np.float64))
        elif len(table) and (is_empty := gaps.all().to_numpy()).any() and not is_empty.all():
            empty = ", ".join(map(repr, table.columns[is_empty]))
            warn(f"These covariates have no value in any row, and are left out: {empty}.")
            table, gaps = table.loc[:, ~is_empty], gaps.loc[:, ~is_empty]
        table = table[~gaps.any(axis=1)]

        def identifiers(level: int) -> list[str]:
            return [str(label) for label in table.index.get_level_values(level)]

        theirs = identifiers(0) if table.index.nlevels > 1 else [], identifiers(-1)
        rows = _native.match_samples((self.families.tolist(), self.samples.tolist()), theirs)
        kept = self._complete(name, np.array([row is not None for row in rows]))
        return kept, table.iloc[[row for row in rows if row is not None]]

    def _with_covariates(
        self, table: Any, reserved: list[Column], references: list[tuple[str, str]]
    ) -> Genotypes:
        """These samples, with those columns of `table` that repeat none of the `reserved` ones."""
        from . import _tables

        coded = _tables.read(table, [], False, reserved, may_be_empty=True, references=references)
        joined = copy(self)
        assert coded.coding is not None
        variants, names = self.columns[: len(self._variants)], _tables.feature_names(coded.coding)
        if taken := set(names).intersection(variants):
            raise ValueError(f"the covariate {min(taken)!r} has the name of a variant")
        joined._table, joined._coding = table, coded.coding if names else None
        joined._covariates, joined.columns = _dense(coded.features), variants + names
        return joined

    def _without(self, reserved: list[Column], references: list[tuple[str, str]]) -> Genotypes:
        """These samples, less any covariate that repeats one of the `reserved` columns."""
        from . import _tables

        if self._coding is None and references:
            raise ValueError(f"reference names {references[0][0]!r}, but there are no covariates")
        if self._coding is None:
            return self
        table = self._table.set_axis([str(label) for label in self._table.columns], axis=1)
        table = table[list(self._coding["features"])]
        # Other reasons to leave one out were weighed on all the samples, of which these may be few.
        kept = [_tables.learn(table, [], False, it)[0]["features"] for it in ([], reserved)]
        is_same = kept[0] == kept[1] and not references
        return self if is_same else self._with_covariates(table, reserved, references)

    def _complete(self, name: str, has_it: Array) -> Genotypes:
        if has_it.all():
            return self
        if not has_it.any():
            raise ValueError(f"no sample has its {name}: NA, NONE and -9 stand for a missing value")
        warn(
            f"{np.count_nonzero(~has_it)} of {len(self)} samples lack their {name} and are left "
            f"out, first {self.samples[has_it.argmin()]!r}. X.samples names the others."
        )
        return self[has_it]


def _is_everything(part: Any) -> bool:
    return isinstance(part, slice) and part == slice(None)


def _dense(values: Any) -> Floats:
    return np.asarray(values.toarray() if is_sparse(values) else values, np.float64)


def read_plink(
    path: str | os.PathLike[str], covariates: Any = None, *, phenotype: Any = None
) -> Genotypes:
    """Map a PLINK `.bed` file as X, at two bits an entry. It must not change while X is in use.

    A feature counts the `.bim` file's first allele, and a missing call counts as the variant's
    mean. A model finds its variants in other files by name, and heeds swapped alleles.

    Parameters
    ----------
    path : str or path
        The `.bed` file, or the stem that it shares with its `.bim` and `.fam` file.
    covariates : pandas.DataFrame, optional
        More columns, which are not penalised. Its rows are found by its index, or by its columns
        IID and perhaps FID. Samples that lack one (absent, NA, NONE or -9) are left out.
    phenotype : 'fam' or pandas.Series, optional
        What `X.y` holds, found in the same way. Samples without one are then left out too.

    Returns
    -------
    Genotypes
        X for any estimator or path function, with `columns`, `samples`, `families` and `y`.
    """
    X = Genotypes(_native.read_plink(path))
    if isinstance(phenotype, str):
        if phenotype != "fam":
            raise ValueError(f"phenotype must be 'fam' or a pandas series, not {phenotype!r}")
        X = X._complete("phenotype", ~np.isnan(X.y))
    elif phenotype is not None:
        X, table = X._joined("phenotype", phenotype)
        X.y = table.to_numpy()[:, 0] if table.shape[1] == 1 else table.to_numpy()
    if covariates is not None:
        from . import _tables

        X, table = X._joined("covariates", covariates)
        reserved = [] if phenotype is None else _tables.reserved_columns(X.y, None)
        X = X._with_covariates(table, reserved, [])
    return X
