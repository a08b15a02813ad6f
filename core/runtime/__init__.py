"""How work is run: compiled kernels, worker threads and processes, and progress reports."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.runtime.kernels import Buffer, Floats, run_kernel
    from archrel.core.runtime.progress import report_progress
    from archrel.core.runtime.workers import cluster, cores, processes, results_in_turn, run_all, run_in_processes
else:
    __getattr__ = import_on_first_use(__name__)
