"""What to fix first: importance, cut sets, capacity under failure, and advice."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.insight.assembly import analyze_model, result_of
    from archrel.core.insight.cut_sets import MOST_LISTED
    from archrel.core.insight.risks import hidden_sharing
    from archrel.core.insight.takedowns import takedowns_of
else:
    __getattr__ = import_on_first_use(__name__)
