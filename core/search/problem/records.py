"""Types for numpy's structured arrays. A class lists the fields, and kernels read an element by attribute."""

import inspect
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
T = TypeVar("T")


class Table(np.ndarray[Any, Any], Generic[T]):
    """Only an annotation: a flat array whose elements are a T."""

    if TYPE_CHECKING:

        @overload  # type: ignore[override]
        def __getitem__(self, key: int) -> T: ...
        @overload
        def __getitem__(self, key: object) -> Any: ...
        def __getitem__(self, key: object) -> Any: ...


class Record:
    """Each annotated field is an int, a float or another Record."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        fields = inspect.get_annotations(cls).items()
        cls.dtype = np.dtype((np.record, [(name, getattr(kind, "dtype", kind)) for name, kind in fields]))

    @classmethod
    def table(cls, count: int, **columns: Any) -> Table[Self]:
        table = np.zeros(count, cls.dtype)
        for name, values in columns.items():
            table[name] = values
        return cast(Table[Self], table)

    @classmethod
    def of(cls, names: str, values: list[Any]) -> Table[Self]:
        return cls.table(len(values) // len(names.split()), **columns_of(names, values))

    @classmethod
    def one(cls, **values: Any) -> Self:
        return cls.table(1, **values)[0]


def integers(values: Any) -> Table[int]:
    return cast(Table[int], np.array(values, np.int64))


def sliced(firsts: Array, ends: Array) -> tuple[Array, Array]:
    """For every index in these slices, its slice's number and the index itself."""
    owners = np.repeat(np.arange(len(firsts)), ends - firsts)
    return owners, np.arange(len(owners)) + (ends - np.cumsum(ends - firsts))[owners]


def columns_of(names: str, values: list[Any]) -> dict[str, Array]:
    """From a flat list that holds these fields, record by record."""
    return dict(zip(names.split(), np.array(values, np.int64).reshape(-1, len(names.split())).T, strict=True))


def shares(owners: Array, units: Array, size: int) -> Array:
    """For each owner, one over its mean units."""
    return np.bincount(owners, minlength=size) / np.maximum(1, np.bincount(owners, units, size))
