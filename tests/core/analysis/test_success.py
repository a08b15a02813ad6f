"""Success where there are too many states to sum over."""

import pytest

import archrel
from archrel.core.analysis import success
from archrel.core.analysis.run import Analysis


def many_callees(count, down, ending):
    parts = "".join(f"component c{i} {{ availability = 1 - {down} }}\n" for i in range(count))
    calls = "".join(f"call c{i} {{ p = 0.02, times = 2, retries = 1 }}\n" for i in range(count))
    return f"{parts}component api\ncall-return top {{ caller = api\n{calls} }}\nflow f {{ start -> top; {ending} }}"


def test_an_expansion_holds_where_most_states_have_several_parts_down():
    result = archrel.loads(many_callees(400, 0.001, "")).analyze()
    truth = 1 - (1 - 0.02 * 0.001) ** 400
    assert 0 < abs(result.failure - truth) <= result.success_error <= 0.01 * truth
    assert result.failure == pytest.approx(truth, rel=0.005)


@pytest.mark.parametrize("ending", ["", "top -> top : 0.7; top -> end"])
def test_the_bound_of_the_expansion_holds_against_the_full_sum(ending, monkeypatch):
    model = archrel.loads(many_callees(12, 0.05, ending))._model
    truth, real = Analysis(model).success, success.likeliest
    monkeypatch.setattr(success, "likeliest", lambda up, down, most: real(up, down, 1))
    rough = Analysis(model).success
    assert truth.error == 0 < abs(rough.failure - truth.failure) <= rough.error < truth.failure
