"""What the sections of a report are made of, and what they may read."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.render.report.cells import callout, file_name, measure_cell
    from archrel.core.render.report.content import (
        NOTHING,
        Bar,
        Bars,
        Callout,
        Card,
        Cards,
        Cell,
        Check,
        Checks,
        Choice,
        Choices,
        Code,
        Columns,
        Curve,
        Folded,
        Grid,
        Heading,
        Item,
        Losses,
        LossRow,
        Map,
        Note,
        Picture,
        Steps,
        Tone,
        cut_table,
        left_out,
    )
    from archrel.core.render.report.review import DesignReview, sections_of
else:
    __getattr__ = import_on_first_use(__name__)
