"""A decision diagram while it is being built."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from archrel.core.engines.structure import diagram_kernels as kernels
from archrel.core.engines.structure.circuit import DOWN, UP
from archrel.core.engines.structure.diagram_kernels import BUDGET, DONE, FRAME, NO_LEVEL, STEPS, USED
from archrel.core.engines.structure.instructions import Excerpt, Instructions
from archrel.core.runtime.kernels import run_kernel, with_room

_SMALL_CACHE, _LARGEST_CACHE = 1 << 15, 1 << 20
_NO_LIMIT = 1 << 60
_PYTHON_STEPS_PER_STEP = 5


class Construction:
    """`results` has the node that each instruction gives, or -1.

    One gate may take `allowance` steps beyond what its size explains, and all together `budget`. One that `gives_up`
    builds no gate after the first that overflows.
    """

    def __init__(
        self,
        excerpt: Excerpt,
        levels: Mapping[int, int] | None = None,
        allowance: float = math.inf,
        budget: float = math.inf,
        gives_up: bool = False,
    ) -> None:
        self.excerpt, self.instructions = excerpt, Instructions(excerpt, levels)
        self._limits = int(min(allowance, _NO_LIMIT)), gives_up
        self.results, self._state = np.full(len(self.instructions.program), -1, np.int32), np.zeros(7, np.int64)
        self.results[:2], self._state[[DONE, USED, BUDGET]] = (DOWN, UP), (2, 2, int(min(budget, _NO_LIMIT)))
        self._nodes = np.array([NO_LEVEL, DOWN, DOWN, 0, NO_LEVEL, UP, UP, 0], np.int32)
        self._stack = np.zeros(FRAME * (len(self.instructions.variables) + 1), np.int32)

    @property
    def nodes(self) -> NDArray[np.int32]:
        """Four numbers for each, as the kernels have them."""
        return self._nodes[: 4 * self._state[USED]]

    @property
    def share_done(self) -> float:
        return int(self._state[DONE]) / len(self.results)

    def finish(self) -> None:
        most = 3 * len(self.results) + 100
        while not self.go_on(most):
            most *= 4

    def go_on(self, most: int) -> bool:
        """Until it has taken the `most` steps. True if it is done. A step makes at most one node."""
        room, used = 1 << (most + len(self.results)).bit_length(), int(self._state[USED])
        self._nodes = with_room(self._nodes, 4 * used, 4 * room)
        buckets, cache = np.zeros(room // 2, np.int32), np.zeros(4 * _cache_size(room), np.int32)
        if used > 2:
            run_kernel(kernels.rehash, used, self._nodes, buckets, steps=5 * used)
        steps = _PYTHON_STEPS_PER_STEP * (most - int(self._state[STEPS]))
        program = self.instructions.program.ravel(), self.instructions.free_steps, self.results
        tables = self._nodes, buckets, cache, self._stack, self._state
        run_kernel(kernels.build, *program, most, *self._limits, *tables, steps=steps)
        return self.share_done == 1


def _cache_size(room: int) -> int:
    """A small one takes a few more steps, but stays in the processor's own cache."""
    return min(max(room // 16, _SMALL_CACHE), room // 2, _LARGEST_CACHE)
