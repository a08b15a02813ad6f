"""Run with the package installed."""

import pytest

import archrel
from archrel.testing import check_style

PARTS = """
component a { reliability = 0.9, mttf = 9 h, mttr = 1 h }
component b { reliability = 0.8, mttf = 4 h, mttr = 1 h }
"""
RECOVERY_BLOCK = PARTS + "recovery-block r { members = [a, b], rejects-good = 0.1, passes-bad = 0.3 }"
SAGA = PARTS + "component u { reliability = 0.7 }\nsaga s { retries = 1, step a { undo = u }, step b }"


def test_both_styles_are_sound():
    check_style("recovery-block", RECOVERY_BLOCK)
    check_style("saga", SAGA)


def test_a_recovery_block_goes_on_after_a_false_alarm_or_a_caught_fault():
    result = archrel.loads(RECOVERY_BLOCK).analyze()
    assert result.reliability == pytest.approx(0.9 * 0.9 + (0.9 * 0.1 + 0.1 * 0.7) * 0.8 * 0.9)
    assert result.availability == pytest.approx(1 - 0.1 * 0.2)


def test_a_saga_starts_again_only_after_a_clean_rollback():
    result = archrel.loads(SAGA).analyze()
    assert result.reliability == pytest.approx(0.9 * 0.8 * (1 + 0.1 + 0.9 * 0.2 * 0.7))
    assert result.availability == pytest.approx(0.9 * 0.8)
