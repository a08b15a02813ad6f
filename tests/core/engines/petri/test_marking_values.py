"""A formula's value in each packed marking, against the same arithmetic on the plain token counts."""

import numpy as np
import pytest

from archrel.core.engines.petri.encoding import Markings, layout_for


@pytest.mark.parametrize(("one", "other"), [(0, 0), (0, 2), (2, 1), (2, 3), (4, 5), (5, 6), (6, 7), (7, 7), (1, 7)])
def test_a_quotient_of_two_places_is_right_wherever_they_are_packed(one, other):
    widths = [2, 3, 1, 40, 14, 2, 3, 2]
    layout, chance = layout_for(widths), np.random.default_rng(1)
    tokens = np.column_stack([chance.integers(0, 1 << width, 5000) for width in widths])
    packed = np.zeros((len(tokens), layout.words), np.int64)
    for place in range(len(widths)):
        packed[:, layout.word[place]] |= tokens[:, place] << layout.shift[place]
    found = Markings(tuple("abcdefgh"), layout, packed).values((("place", one), ("place", other), ("/", 0)))
    expected = tokens[:, one] / np.where(tokens[:, other], tokens[:, other], np.nan)
    assert layout.words == 2
    np.testing.assert_array_equal(found, expected)
