"""Finds the result that a `--show` names: `mttr`, `db.availability`, or a path into the JSON of `analyze`."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from typing import Any, cast

from archrel.core.analysis import Analysis
from archrel.core.insight import result_of
from archrel.core.model import PERCENTILES, BuiltInMeasure, Measure, further_measures, measures_of
from archrel.core.results import Result
from archrel.dsl import ArchError, did_you_mean, listing, mistake, tidy

UNKNOWN = "unknown-result"
# Every row of a sweep has these keys of `analyze --json`, in this order.
COLUMNS = (
    *("success", "failure", "success_error", "reliability", "unreliability"),
    *("availability", "unavailability", "unavailability_error", "mttf", "mttr", "throughput", "bottleneck"),
)
_BY_ELEMENT = ("queues", "pipelines", "elements", "flows")
_OF_ADVICE = ("advice", "cut_sets", "single_points_of_failure", "losses", "window", "cures")
_IMPORTANCES = ("sensitivity", "unavailability_saved")


Picked = float | str | None


def result_for(analysis: Analysis, names: Sequence[str]) -> Result:
    """With the costly parts only if one of the `names` needs them."""
    advice = any(
        _path(name).partition(".")[0] in _OF_ADVICE or key_of(name) in ("remedy", "missed", "caveat") for name in names
    )
    return result_of(analysis, importances=any(key_of(name) in _IMPORTANCES for name in names), advice=advice)


def key_of(name: str) -> str:
    return _path(name).rpartition(".")[2].lower()


def measure_name(name: str) -> str:
    """The measure whose unit a result has, if any has."""
    path = _path(name)
    if re.fullmatch(r"loads\..+\.utilization\..+", path):
        return "utilization"
    if re.fullmatch(r"loads\..+\.rate", path):
        return "throughput"
    return "latency" if re.search(r"(^|\.)latency\.mean$", path) else key_of(name)


def pick(analysis: Analysis, result: Result, name: str) -> Picked:
    """A measure reads as in a `require`. Any other name is a path into the result."""
    path = _path(name)
    measure, element = _measure_at(analysis, path)
    if measure and (value := analysis.value(measure.name, element)) is not None:
        return value
    for root in (result, *(getattr(result, group) for group in _BY_ELEMENT)):
        for found in _follow(root, path):
            if (inside := _children(found)) is None:
                return cast(Picked, found)
            if measure:
                return None
            hint = f"pick one: {listing([f'{path}.{key}' for key in inside] or [f'{path}.0'], 'or', most=5)}"
            raise mistake(f"--show '{name}' names several results", hint=hint, code=UNKNOWN)
    # Asking for the wait of an element that has no queue is a mistake, and not a gap in the table.
    if measure and getattr(measure, "laid_out", ()) != ("element",):
        return None
    raise _unknown(result, name, analysis)


def _measure_at(analysis: Analysis, path: str) -> tuple[Measure | None, str | None]:
    owner = path.rpartition(".")[0]
    element = (owner if owner in analysis.elements else re.sub(r"^(elements|flows)\.", "", owner)) or None
    if element and element not in analysis.elements:
        return None, None
    measure = measures_of(analysis.model.measures, analysis.subject(element)).get(key_of(path))
    return None if path in COLUMNS and not isinstance(measure, BuiltInMeasure) else measure, element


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
        if key == "latency" and key in children and children[key] is None and rest in ("mean", *PERCENTILES):
            yield None  # requests may succeed at other points
        elif key in children:
            yield from _follow(children[key], rest) if rest else [children[key]]
        elif isinstance(value, tuple | list) and key.isdecimal():
            yield None  # the list may be longer at other points


def _leaves(value: Any, path: str = "") -> Iterator[str]:
    children = _children(value)
    if children is None:
        yield path
    for key, child in (children or {}).items():
        yield from _leaves(child, f"{path}.{key}" if path else key)


def _unknown(result: Result, name: str, analysis: Analysis) -> ArchError:
    short = [leaf for group in _BY_ELEMENT for leaf in _leaves(getattr(result, group))]
    short += [
        f"{element}.{key}"
        for element in analysis.elements
        for key in further_measures(analysis.model.measures, analysis.subject(element))
    ]
    owner, further = _path(name).rpartition(".")[0], measures_of(analysis.model.measures, "system")
    if own := [*dict.fromkeys(leaf.rpartition(".")[2] for leaf in short if leaf.rpartition(".")[0] == owner)]:
        hint = did_you_mean(key_of(name), own, f"'{owner}' has {listing(own, most=20)}")
    else:
        ending = [leaf for leaf in short if key_of(leaf) == key_of(name)]
        otherwise = f"name its element, as in {ending[0]}" if ending else "`archrel analyze --json` shows them all"
        hint = did_you_mean(_path(name), [*_leaves(result), *further, *short], otherwise)
    return mistake(f"--show knows no result '{name}'", hint=hint, code=UNKNOWN)
