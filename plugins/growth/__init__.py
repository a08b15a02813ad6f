"""Reliability growth of a client-server system, after Khandzhyan's Monte-Carlo model."""

from archrel.plugins.growth.forecasting import forecast, forecasts
from archrel.plugins.growth.result import GrowthResult

__all__ = ["GrowthResult", "forecast", "forecasts"]
