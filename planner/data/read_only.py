"""Tables and answers that cannot be changed in place, so that what has been worked out from them stays true."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any, NoReturn

import pandas as pd


def _refuse(*_: object, **__: object) -> NoReturn:
    raise TypeError(
        'Master data cannot be changed; make new data, as in from_tables({**data.tables, "prices": table}).'
    )


class _Dict(dict[Any, Any]):
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


class _List(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


def read_only(value: Any) -> Any:
    """Dictionaries and lists, however nested, as ones that refuse every change. Their copies are plain again."""
    if isinstance(value, dict):
        return _Dict({key: read_only(item) for key, item in value.items()})
    return _List(value) if isinstance(value, list) else value


class ReadOnlyTables(Mapping[str, pd.DataFrame]):
    """Each table is handed out as a copy, which costs nothing until someone writes to it.

    pandas itself warns of a write that would be lost with its copy, as in `tables["prices"]["price_per_m2"] = 9`.
    """

    def __init__(self, tables: Mapping[str, pd.DataFrame]) -> None:
        self._tables = {name: frame.copy(deep=False) for name, frame in tables.items()}

    def __getitem__(self, name: str) -> pd.DataFrame:
        return self._tables[name].copy(deep=False)

    __setitem__ = __delitem__ = update = _refuse

    def __or__(self, other: Mapping[str, pd.DataFrame]) -> dict[str, pd.DataFrame]:
        return {**self, **other}

    def copy(self) -> dict[str, pd.DataFrame]:
        return dict(self)

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def __repr__(self) -> str:
        return repr(self._tables)
