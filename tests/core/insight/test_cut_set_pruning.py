"""Cut sets of groups with too many combinations to keep them all."""

import pytest

import archrel
from archrel.core.engines.structure import cuts
from archrel.core.insight.cut_sets import CutSets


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


@pytest.mark.parametrize("rare", [0.01, 1e-5])
def test_sets_of_three_are_skipped_only_where_none_belongs_in_the_list(rare, monkeypatch):
    lines = [f"component {side}{n} {{ availability = 1 - {rare} }}" for side in "st" for n in range(20)]
    lines += [f"component {name} {{ availability = 0.99 }}" for name in "abc"]
    lines += [
        f"sequential {side} {{ members = [{', '.join(f'{side}{n}' for n in range(20))}, {more}] }}"
        for side, more in ("sa", "tg")
    ]
    model = archrel.loads(
        "\n".join([*lines, "fault-tolerant g { members = [b, c] }", "fault-tolerant top { members = [s, t] }"])
    )
    found = model.analyze().cut_sets
    assert (tuple(found[0].parts) == ("a", "b", "c")) == (rare < 0.01)
    monkeypatch.setattr(cuts, "_FEW_CUTS", 1000)
    assert model.analyze().cut_sets == found


def behind_many_singles(groups_and_flows):
    singles, rare = [f"s{n}" for n in range(100)], [f"x{n}" for n in range(16)]
    lines = [f"component {name} {{ availability = 0.99995 }}" for name in singles]
    lines += [f"component {name} {{ availability = 0.9999999 }}" for name in rare]
    lines += ["component a { availability = 0.99 }", "component b { availability = 0.99 }"]
    lines += [f"sequential long {{ members = [a, {', '.join(rare)}] }}"]
    lines += [f"sequential base {{ members = [{', '.join(singles)}] }}"]
    for at, (first, weight) in enumerate(groups_and_flows):
        lines += [
            f"fault-tolerant g{at} {{ members = [{first}, b] }}",
            f"flow f{at} {{ weight = {weight}; base -> g{at} }}",
        ]
    return archrel.loads("\n".join(lines)).analyze()


@pytest.mark.parametrize("groups", [[("long", 1)] * 3, [("a", 95), ("long", 5)]])
def test_a_set_counts_every_flow_that_it_takes_down_through_any_group(groups):
    first = behind_many_singles(groups).cut_sets[0]
    assert (tuple(first.parts), tuple(first.flows)) == (("a", "b"), tuple(f"f{at}" for at in range(len(groups))))


def test_the_hosts_are_searched_once(monkeypatch):
    searched, search = [], CutSets._search_hosts
    monkeypatch.setattr(CutSets, "_search_hosts", lambda self, group: searched.append(group) or search(self, group))
    lines = [f"host h{n} {{ availability = 0.999 }}" for n in range(20)]
    lines += [f"component c{n} {{ availability = 0.99, on = h{n} }}" for n in range(20)]
    for at, side in enumerate("st"):
        lines += [f"sequential {side} {{ members = [{', '.join(f'c{n}' for n in range(at, 20, 2))}] }}"]
    result = archrel.loads("\n".join([*lines, "fault-tolerant top { members = [s, t] }"])).analyze()
    assert {len(one.parts) for one in result.cut_sets} == {2}
    assert len(searched) == len(set(searched)) == 21
