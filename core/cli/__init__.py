"""The frame of the command line: shared options, exit codes, progress, clusters and output files."""

from typing import TYPE_CHECKING

from archrel._doors import import_on_first_use

if TYPE_CHECKING:
    from archrel.core.cli.options import (
        Count,
        examples,
        file_argument,
        json_option,
        plugin_option,
        print_csv,
        print_json,
        read_time,
        read_window,
        running_on,
        scheduler_option,
        seed_option,
        set_option,
        split_assignment,
        window_option,
    )
    from archrel.core.cli.output import check_writable, write_file
    from archrel.core.cli.progress_line import showing_progress
    from archrel.core.cli.running import INTERRUPTED, REQUIREMENT_NOT_MET
else:
    __getattr__ = import_on_first_use(__name__)
