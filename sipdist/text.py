"""Small pieces of wording that messages share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import islice
from typing import NamedTuple

# How alike a known word must be to be suggested, from 0 to 1. Among many words, some is alike by chance.
ALIKE, MUCH_ALIKE, VERY_ALIKE = 0.5, 0.7, 0.75

_UNFOLDED = 10  # lines under one heading, in a notebook
_CELL = "text-align:left;vertical-align:top"
_CODE = "white-space:pre-wrap;background:none;color:inherit"
_BADGE = "color:white;padding:0.1em 0.5em;border-radius:0.3em"
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"  # a name may hold a $


def plain(text: str) -> str:
    """The text with no control character, so that it cannot steer a terminal."""
    return text if text.isprintable() else "".join(c if c.isprintable() else "?" for c in text)


def counted(count: int, noun: str, plural: str = "") -> str:
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(words: Sequence[str], most: int) -> str:
    """`a, b and c`, or `a, b and 5 others`."""
    shown = [*words[:most], f"{len(words) - most:,} others"] if len(words) > most + 1 else words
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def suggestion(word: str, known: Iterable[str], cutoff: float = ALIKE) -> str:
    """`; did you mean ...?` with the nearest known word, or nothing if none is near."""
    from difflib import get_close_matches

    by_lower_case = {name.lower()[:80]: name for name in islice(known, 20_000)}
    nearest = get_close_matches(word.lower()[:80], by_lower_case, n=1, cutoff=cutoff)
    return f"; did you mean {by_lower_case[nearest[0]]}?" if nearest else ""


class Row(NamedTuple):
    """A line of a model or a result. With no heading it belongs to the row before."""

    heading: str
    text: str
    is_prose: bool = False
    label: str = ""  # only a notebook shows it


def html_summary(title: str, summary: str, rows: Iterable[Row], colour: str = "#2166ac") -> str:
    """A line and a table, for a notebook of any theme. Nothing in them is taken as markup."""
    from html import escape

    groups: list[tuple[str, list[str]]] = []
    for row in rows:
        if row.heading or not groups:
            groups.append((escape(row.heading), []))
        text = escape(row.text) if row.is_prose else f'<code style="{_CODE}">{escape(row.text)}</code>'
        label = f' <span style="opacity:0.65">({escape(row.label)})</span>' if row.label else ""
        groups[-1][1].append(f"<div>{text}{label}</div>")
    table = "".join(
        f'<tr><th style="{_CELL}">{heading}</th><td style="{_CELL}">{_folded(lines)}</td></tr>'
        for heading, lines in groups
    )
    badge = f'<b style="{_BADGE};background:{colour}">{escape(title)}</b>'
    return f'<div class="{_NO_MATHEMATICS}"><p>{badge} {escape(summary)}</p><table>{table}</table></div>'


def _folded(lines: list[str]) -> str:
    shown, hidden = lines[:_UNFOLDED], lines[_UNFOLDED:]
    if len(hidden) < 3:
        return "".join(lines)
    return f"{''.join(shown)}<details><summary>more</summary>{''.join(hidden)}</details>"
