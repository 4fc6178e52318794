"""Remarks on a sheet's columns that are not read: a warning, unless they plainly cannot change a plan."""

from __future__ import annotations

import itertools
import re
from collections.abc import Collection, Iterator, Mapping, Sequence

from planner.data.cells import cell_text, label_key, named, quoted
from planner.data.problems import Problem
from planner.data.schema import SCHEMA, Table, is_beta
from planner.inputs.names import closest
from planner.inputs.workbook.header import Header, is_filled
from planner.inputs.workbook.headings import heading_of, words_of
from planner.inputs.workbook.totals import says_total
from planner.text import listing

_NOTES = re.compile(
    r"notes?|comments?|remarks?|memo|notas?|comentarios?|observacion(es)?|obs|commenti?o?|osservazioni|annotazioni|"
    r"observac(ao|oes)|anotac(ao|oes)"
)
_BARE_QUANTITY = re.compile(r"quantity|qty|cantidad|cant|quantita|qta|quantidade|qtde?")
_VALUES_KEPT = 20
"""Enough to tell later whether a column holds the names of products or places."""
_Rows = Mapping[int, Sequence[object]]


def ignored_remarks(
    table: Table,
    header: Header,
    rows: _Rows,
    columns: Mapping[int, str],
    others: Collection[int],
    redundant: Collection[int],
) -> Iterator[Problem]:
    """`columns` are read and `others` are not. Of those, the `redundant` are already known to add nothing."""
    harmless, doubtful, headless = [], [], []
    for at in others:
        text = cell_text(header.cells[at])
        filled = next((row for row, cells in rows.items() if is_filled(cells[at])), None)
        if filled and not text:
            headless.append((filled, _sample("", at, rows)))
        elif filled and at not in redundant and not _is_harmless(at, table, header, rows, columns):
            doubtful.append(_sample(text, at, rows))
        elif text:
            harmless.append(text)
    if harmless:
        verbs = "are not used, and were" if harmless[1:] else "is not used, and was"
        yield Problem(
            "note", f"the column{'s' * (len(harmless) > 1)} {named(harmless, 8)} {verbs} ignored.", table.name
        )
    if doubtful:
        absent = tuple(column.name for column in table.columns if column.name not in columns.values())
        message = _doubt([text for text, *_ in doubtful], table, absent, any(map(is_beta, columns.values())))
        yield Problem("warning", message, table.name, ignored=tuple(doubtful), absent=absent)
    if headless:
        values = named(value for _, (_, value, *_) in headless)
        where = (
            "stand in columns with no header, which were"
            if headless[1:]
            else "stands in a column with no header, which was"
        )
        yield Problem("warning", f"{values} {where} ignored; add a header, or delete it.", table.name, headless[0][0])


def _sample(text: str, at: int, rows: _Rows) -> tuple[str, ...]:
    values = filter(None, map(cell_text, dict.fromkeys(cells[at] for cells in rows.values())))
    return text, *(value[:100] for value in itertools.islice(values, _VALUES_KEPT))


def _is_harmless(at: int, table: Table, header: Header, rows: _Rows, columns: Mapping[int, str]) -> bool:
    """Notes, a description or a second name beside a code, a quantity again in another unit, and a mere copy."""
    text = cell_text(header.cells[at])
    words = words_of(text)
    if words and all(_NOTES.fullmatch(word) or word.isdigit() for word in words) and not words[0].isdigit():
        return True
    is_record = table.name not in SCHEMA  # In past records, totals and percentages follow from the rest.
    if (says_total(text) and (is_record or table.has_betas)) or (is_record and "%" in text):
        return True
    if (own := heading_of(text, table)) and (twins := [other for other, name in columns.items() if name == own.column]):
        column, read = table.column(own.column), header.headings[twins[0]]
        return (
            own.column in ("product", "line", "customer", "description")
            or (not column.is_text and header.headings.get(at, own).unit != read.unit)
            or (column.takes_packs and bool(_BARE_QUANTITY.fullmatch(label_key(text))))
            or all(cells[at] == cells[twins[0]] for cells in rows.values())
        )
    as_product = heading_of(text, SCHEMA["products"])
    has_code = table.columns[0].name in columns.values() or "product" in columns.values()
    return bool(has_code and as_product and as_product.column == "description")


def _doubt(headers: Sequence[str], table: Table, absent: Sequence[str], has_shares: bool) -> str:
    several = len(headers) > 1
    ignored = f"the column{'s' * several} {named(headers, 8)} {'were' if several else 'was'} ignored"
    guesses = {text: guess for text in headers if (guess := closest(text, absent, 0.7))}
    if guesses and not several:
        return f"{ignored}; did you mean {quoted(guesses[headers[0]])}?"
    if table.name == "opening_stock" and (lacking := [name for name in ("committed_m2", "quality") if name in absent]):
        ignored += ", so all stock counts as " + " ".join(
            {"committed_m2": "free"}.get(n, "first quality") for n in lacking
        )
    shares = ["beta_1, beta_2, …"] if table.has_betas and not has_shares else []
    options = list(dict.fromkeys([*guesses.values(), *shares, *absent]))
    renaming = f"change its header to {listing(options, 8).replace(' and ', ' or ')}" if options else ""
    cure = renaming or "bring its values into the other columns"
    return f"{ignored}; if {'one' if several else 'it'} matters to the plan, {cure}, and otherwise delete it."
