"""A comparison as Markdown that fits in a pull request's comment."""

from __future__ import annotations

from archrel.core.render import escape_markdown, markdown_table
from archrel.plugins.compare.comparison import NO_CHANGE, Comparison, Table, shortened

_MOST_ROWS = 50
_LONGEST_TABLE = 6800  # characters: nine tables stay within the 65,536 that GitHub takes


def as_markdown(comparison: Comparison) -> str:
    old, new = (escape_markdown(shortened(name)) for name in (comparison.old, comparison.new))
    blocks = [f"## Architecture: {old} (old) against {new} (new)", *map(_section, comparison.tables())]
    if not comparison.changes:
        blocks.append(NO_CHANGE)
    if rows := tuple(
        (shortened(f"{w.file}:{w.line}" if w.line else w.file or ""), shortened(w.text, 400))
        for w in comparison.warnings
    ):
        blocks.append(_section(Table("Warnings", ("where", "warning"), rows, ())))
    return "\n\n".join(blocks)


def _section(table: Table) -> str:
    shown = min(len(table.rows), _MOST_ROWS)
    while len(text := markdown_table(table.header, table.rows[:shown])) > _LONGEST_TABLE:
        shown -= 1
    rest = len(table.rows) - shown
    return f"### {table.title}\n\n{text}" + (f"\n\nAnd {rest:,} more; `--json` lists them all." if rest else "")
