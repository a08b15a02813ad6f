"""Cut sets of groups with too many combinations to keep them all."""

import pytest

import archrel
from archrel.core.engines.structure import cuts


def two_sides(count):
    """The flow needs every s and t by itself, so of all the group's pairs only the least likely is minimal."""
    sides = {side: [f"{side}{n}" for n in range(count)] for side in "st"}
    lines = [f"component {name} {{ availability = 0.99 }}" for names in sides.values() for name in names]
    for own, (side, names) in zip("ab", sides.items(), strict=True):
        lines += [f"component {own} {{ availability = 0.999 }}"]
        lines += [f"sequential {side} {{ members = [{', '.join(names)}, {own}] }}"]
    path = " -> ".join(["start", "both", *sides["s"], *sides["t"]])
    return archrel.loads("\n".join([*lines, "fault-tolerant both { members = [s, t] }", f"flow f {{ {path} }}"]))


@pytest.mark.parametrize("count", [3, 20, 45])
def test_a_set_is_found_although_likelier_combinations_are_not_minimal(count):
    result = two_sides(count).analyze()
    assert [tuple(one.parts) for one in result.cut_sets[2 * count :]] == [("a", "b")]
    assert not result.warnings


def test_a_warning_says_when_one_may_be_missing(monkeypatch):
    monkeypatch.setattr(cuts, "_MOST_ABOVE_FLOOR", 100)
    assert [warning.code for warning in two_sides(30).analyze().warnings] == ["cut-sets-left-out"]
