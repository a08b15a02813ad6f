"""The result that a `--show` names: `mttr`, `db.availability`, or a path into the JSON of `analyze`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any, NamedTuple

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.results import Result
from archrel.dsl import ArchError, did_you_mean, listing, mistake, tidy

UNKNOWN = "unknown-result"
COMPLEMENTS = {"success": "failure", "reliability": "unreliability", "availability": "unavailability"}
_BY_ELEMENT = ("queues", "pipelines", "elements", "flows")
_OF_ADVICE = ("advice", "cut_sets", "single_points_of_failure", "losses")
_IMPORTANCES = ("sensitivity", "unavailability_saved")


class Picked(NamedTuple):
    value: float | str | None
    complement: float | None = None


def result_for(analysis: Analysis, names: Sequence[str]) -> Result:
    """With the costly parts only if one of the `names` needs them."""
    advice = any(_path(name).partition(".")[0] in _OF_ADVICE or key_of(name) == "remedy" for name in names)
    return result_of(analysis, importances=any(key_of(name) in _IMPORTANCES for name in names), advice=advice)


def key_of(name: str) -> str:
    return _path(name).rpartition(".")[2].lower()


def pick(analysis: Analysis, result: Result, name: str) -> Picked:
    path = _path(name)
    owner, key = path.rpartition(".")[0], key_of(name)
    if key == "throughput" and owner in result.elements:
        return Picked(analysis.value(key, owner))  # as a `require` reads it
    for root in (result, *(getattr(result, group) for group in _BY_ELEMENT)):
        for value in _follow(root, path):
            if (inside := _children(value)) is None:
                return Picked(value, _complement(result, root, owner, key))
            hint = f"pick one: {listing([f'{path}.{key}' for key in inside] or [f'{path}.0'], 'or', most=5)}"
            raise mistake(f"--show '{name}' names several results", hint=hint, code=UNKNOWN)
    raise _unknown(result, name)


def _path(name: str) -> str:
    return re.sub(r"\[(\d+)\]$|\[(\d+)\](?=\.)", r".\1\2", tidy(name).strip()).replace('"', "")


def _children(value: Any) -> Mapping[str, Any] | None:
    if isinstance(value, tuple | list):
        return {str(position): item for position, item in enumerate(value)}
    if is_dataclass(value):
        return {key: item for key, item in vars(value).items() if not key.startswith("_")}
    return value if isinstance(value, Mapping) else None


def _follow(value: Any, path: str) -> Iterator[Any]:
    """Tries every way to cut the path, since an element's name may hold dots."""
    children, words = _children(value) or {}, path.split(".")
    for cut in range(1, len(words) + 1):
        key, rest = ".".join(words[:cut]), ".".join(words[cut:])
        key = key.lower() if is_dataclass(value) else key
        if key in children:
            yield from _follow(children[key], rest) if rest else [children[key]]
        elif isinstance(value, tuple | list) and key.isdecimal():
            yield None  # the list may be longer at other points


def _complement(result: Result, root: Any, owner: str, key: str) -> float | None:
    if key not in COMPLEMENTS:
        return None
    path = f"{owner}.{COMPLEMENTS[key]}" if owner else COMPLEMENTS[key]
    return next(_follow(root, path), next(_follow(result.elements, path.removeprefix("flows.")), None))


def _leaves(value: Any, path: str = "") -> Iterator[str]:
    children = _children(value)
    if children is None:
        yield path
    for key, child in (children or {}).items():
        yield from _leaves(child, f"{path}.{key}" if path else key)


def _unknown(result: Result, name: str) -> ArchError:
    short = [leaf for group in _BY_ELEMENT for leaf in _leaves(getattr(result, group))]
    owner = _path(name).rpartition(".")[0]
    if own := [*dict.fromkeys(leaf.rpartition(".")[2] for leaf in short if leaf.rpartition(".")[0] == owner)]:
        hint = did_you_mean(key_of(name), own, f"'{owner}' has {listing(own, most=20)}")
    else:
        ending = [leaf for leaf in short if key_of(leaf) == key_of(name)]
        otherwise = f"name its element, as in {ending[0]}" if ending else "`archrel analyze --json` shows them all"
        hint = did_you_mean(_path(name), [*_leaves(result), *short], otherwise)
    return mistake(f"--show knows no result '{name}'", hint=hint, code=UNKNOWN)
