"""How an engine gives up. The analysis that called it adds the place in the user's file."""


class Unsolvable(Exception):
    """`culprit` names the place or transition at fault, where there is one."""

    def __init__(self, cause: str, hint: str = "", culprit: str | None = None) -> None:
        super().__init__(cause)
        self.cause, self.hint, self.culprit = cause, hint, culprit


class BeyondLimit(Unsolvable):
    """The problem is sound, but more than the engine can do."""


class TooLarge(BeyondLimit):
    """It stopped at the size that it was allowed, and may succeed with more."""
