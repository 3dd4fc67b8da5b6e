"""A report is a model of its parameters, a function, and a layout of what that returns as typed tables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Generic, NamedTuple, Self, TypeVar

from rebaseline.core.model.base import Model
from rebaseline.core.model.factory import Factory
from rebaseline.core.model.fields.meanings import Meaning
from rebaseline.producers.service.stored import StoredFactory

P = TypeVar("P", bound=Model)
R = TypeVar("R")
JobKey = Annotated[tuple[str, str], Meaning.JOB]


class Table(NamedTuple):
    """Its rows are named tuples. A field's type says how it is shown, and `column.FIELD` in the catalogue titles it."""

    rows: Sequence[Any]
    title: str = ""
    is_late: Callable[[Any, str], bool] = lambda row, column: False  # Such a cell stands out.
    titles: Mapping[str, str] = {}  # Of columns, in place of the catalogue's.
    sheet: str = ""  # Its name in a workbook, in place of its title.
    is_detail: bool = False  # Only a workbook has it.


class Named(str):
    """An id with its name, for what the factory may no longer have."""

    name: str

    def __new__(cls, id: str, name: str | None) -> Self:
        named = super().__new__(cls, id)
        named.name = name or id
        return named


class Alert(NamedTuple):
    """The command line gives it as a warning, whatever else it prints."""

    text: str


Section = Table | Alert | str


class NoParameters(Model):
    pass


@dataclass(frozen=True)
class Report(Generic[P, R]):
    parameters: type[P]
    run: Callable[[StoredFactory, P], R]
    returns: Any  # The type of its JSON.
    layout: Callable[[R, Factory], Iterable[Section]]
    as_json: Callable[[R], Any] = lambda result: result
    files: Mapping[str, Callable[[R], bytes]] = field(default_factory=dict)  # By suffix, where tables will not do.
    # A screen has a form with these parameters and their first values. With None there is no screen.
    form: Callable[[Factory], dict[str, Any]] | None = lambda factory: {}
    inputs: Mapping[str, str] = field(default_factory=dict)  # The HTML types of those that are no numbers.
    on_file: Callable[[Factory, P], R] | None = None  # The command then takes a file too.
    # With this its route is a POST, which may allow less than its parameters do, and have some in its query.
    web_body: type[Model] | None = None
    web_query: type[Model] = NoParameters
    is_slow: bool = False  # Its screen waits to be asked, as does that of any that has a body.

    @property
    def searches(self) -> bool:
        return self.is_slow or self.web_body is not None
