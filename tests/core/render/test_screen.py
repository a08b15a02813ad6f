import io

import pytest

from archrel.core.render.screen import Screen, Styled


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.mark.parametrize(
    ("kind", "no_color", "expected"),
    [(Terminal, "", "\x1b[32mok\x1b[0m\n"), (Terminal, "1", "ok\n"), (io.StringIO, "", "ok\n")],
)
def test_colour_needs_a_terminal_and_consent(monkeypatch, kind, no_color, expected):
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setenv("NO_COLOR", no_color)
    stream = kind()
    Screen(stream).line(Styled("ok", "good"))
    assert stream.getvalue() == expected


def test_a_table_aligns_wide_and_escaped_text_and_notes_what_it_cuts():
    stream = io.StringIO()
    Screen(stream).table([["数据", "1"], ["a\tb", "200"], ["c", "3"]], ["name", "n"], align="<>", most=2)
    assert stream.getvalue().splitlines() == [
        "  name    n",
        "  数据    1",
        "  a\\tb  200",
        "  and 1 more; --json lists them all",
    ]
