"""Tables, values in words, charts and Markdown, for every output."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.render.charts import Axis, Panel, Series, chart_format, draw
    from archrel.core.render.columns import Amount, measured, written_alike, yearly_downtime
    from archrel.core.render.describing import (
        DIGITS,
        NOT_SET,
        Words,
        as_name,
        describe_amount,
        describe_chance,
        describe_formula,
        describe_param,
        describe_value,
        told_apart,
    )
    from archrel.core.render.failed_requests import failed_request_shares
    from archrel.core.render.folding import NEGLIGIBLE, are_alike, is_negligible
    from archrel.core.render.highlights import (
        failure_shares,
        fault_shares,
        fix_for,
        further_table,
        further_values,
        line_rate,
        per_million,
        request_limits,
        requirement_value,
        slows,
        window_length,
        windows_missed,
    )
    from archrel.core.render.markdown import escape_markdown, markdown_table
    from archrel.core.render.screen import MOST_ROWS, Cell, Look, Screen, Styled, echo_number_warnings
    from archrel.core.render.under_load import STORM, busiest, highest_load, overloading_losses
else:
    __getattr__ = import_on_first_use(__name__)
