"""Finds how much of a figure's spread comes from each guess."""

from __future__ import annotations

import numpy as np

from archrel.core.runtime import Floats

SAMPLES_PER_TERM = 10
_DEGREE = 3


def shares(scores: Floats, figure: Floats) -> tuple[Floats, float] | None:
    """Each guess's share of the main effects, and the share of the variance that they explain together.

    The figure is replaced by the normal scores of its ranks, so that neither its scale nor a few wild samples decide.
    A sum of one cubic in each guess is fitted to that. None if the figure does not vary.
    """
    from scipy.special import ndtri
    from scipy.stats import rankdata

    samples, guesses = scores.shape
    rounded = [float(f"{value:.10e}") for value in figure]  # rounding errors have ranks too
    if np.isclose(figure.min(), figure.max(), rtol=1e-9, atol=0):
        return None
    target = ndtri((rankdata(rounded) - 0.5) / samples)
    target -= target.mean()
    degree = min(_DEGREE, samples // (SAMPLES_PER_TERM * guesses))
    terms = np.polynomial.hermite_e.hermevander(scores, degree)[:, :, 1:]
    terms = terms - terms.mean(axis=0)
    weights = np.linalg.lstsq(terms.reshape(samples, -1), target, rcond=None)[0].reshape(guesses, degree)
    effects = (terms * weights).sum(axis=2)
    variances = effects.var(axis=0)
    return variances / variances.sum(), float(effects.sum(axis=1).var() / target.var())
