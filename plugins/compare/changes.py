"""What changed from one model to another."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest

from archrel.core.model import Model
from archrel.core.render import DIGITS, NOT_SET, told_apart
from archrel.plugins.compare.outline import EXACT, Entry, nets_of_parts, outline


@dataclass(frozen=True)
class Change:
    """`item` is the attribute, call or edge within `name`, and is empty where the whole is meant."""

    action: str  # added, removed or changed
    kind: str
    name: str
    item: str
    old_text: str
    new_text: str


def changes(old: Model, new: Model) -> tuple[Change, ...]:
    in_use, found = nets_of_parts(old) & nets_of_parts(new), []
    for before, after in _paired(outline(old, in_use), outline(new, in_use)):
        if entry := after or before:
            for action, item, *texts in _differences(before, after, ""):
                found.append(Change(action, entry.kind, entry.name, item, *texts))
    return tuple(found)


def _paired(old: Sequence[Entry], new: Sequence[Entry]) -> Iterator[tuple[Entry | None, Entry | None]]:
    """By kind and name. Of namesakes, such as two calls to one callee, those that are unchanged drop out first."""
    groups: dict[tuple[str, str], tuple[list[Entry], list[Entry]]] = {}
    for side, entries in ((1, new), (0, old)):
        for entry in entries:
            groups.setdefault((entry.kind, entry.name), ([], []))[side].append(entry)
    for before, after in groups.values():
        if len(before) > 1 or len(after) > 1:
            before, after = _without(before, after), _without(after, before)
        yield from zip_longest(before, after)


def _without(entries: list[Entry], others: list[Entry]) -> list[Entry]:
    unmatched, left = Counter(map(_meaning, others)), []
    for entry in entries:
        unmatched[meaning := _meaning(entry)] -= 1
        if unmatched[meaning] < 0:
            left.append(entry)
    return left


def _meaning(entry: Entry) -> str:
    attributes = sorted((name, words(EXACT)) for name, words in entry.attributes.items())
    return repr((entry.kind, entry.name, attributes, sorted(map(_meaning, entry.inner))))


def _differences(old: Entry | None, new: Entry | None, path: str) -> Iterator[tuple[str, str, str, str]]:
    if old is None or new is None:
        yield "added" if new else "removed", path, _summary(old), _summary(new)
        return
    for name in {**new.attributes, **old.attributes}:
        before, after = (entry.attributes.get(name, lambda _: NOT_SET) for entry in (old, new))
        if before(EXACT) != after(EXACT):
            yield "changed", _joined(path, name), *told_apart(before, after, DIGITS, EXACT)
    if ("model" in old.stated) != ("model" in new.stated):
        return  # taking up a net is one change, not one for each place and transition
    for one, other in _paired(old.inner, new.inner):
        if entry := other or one:
            yield from _differences(one, other, _joined(path, _title(entry)))


def _summary(entry: Entry | None) -> str:
    if entry is None:
        return ""
    stated = [f"{name} = " * bool(name) + entry.attributes[name](DIGITS) for name in entry.stated]
    return ", ".join(stated + ([] if "model" in entry.stated else [_title(i) for i in entry.inner if i.kind]))


def _title(entry: Entry) -> str:
    return f"{entry.kind} {entry.name}".strip()


def _joined(path: str, name: str) -> str:
    return ": ".join(filter(None, (path, name)))
