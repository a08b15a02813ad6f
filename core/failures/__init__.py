"""The events that take elements down, how long they last, and where replicas stand."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.failures.parts import solving
else:
    __getattr__ = import_on_first_use(__name__)
