"""`-o` writes a model that `analyze` gives the same figures for."""

from pathlib import Path

import pytest

from archrel.dsl import Source, formatted

MOST_UP = ("--maximize", "availability")


@pytest.fixture
def written(cli, tmp_path):
    def run(path, *options, name="best.arch"):
        output = tmp_path / name
        output.parent.mkdir(exist_ok=True)
        found = cli("optimize", path, "-o", output, "--json", *options)
        assert found.code == 0, found.stderr
        again = cli("analyze", output, "--json").json
        for key in ("cost", "failure", "unavailability", "throughput"):
            assert again[key] == found.json[key]
        return output.read_text(encoding="utf-8")

    return run


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("choose(1..3)  # größe: choose(1, 2)\n", "3  # größe: choose(1, 2)\n"),
        ("choose(1, choose(2, 4), 3)", "4"),
        ("choose(choose(1, 2), 3)", "3"),
        ("2 * choose(1, 1 + 1)", "2 * (1 + 1)"),
        ("choose(1, 1 + 1) * 2", "(1 + 1) * 2"),
        ("choose(1, 1 + 1)", "1 + 1"),
        ("choose(-2..-1) ^ 2", "(-2) ^ 2"),
        ("choose(1, 2) + choose(0, 1)", "2 + 1"),
        ("if(choose(false, true), choose(3, 2), 1)", "if(true, 3, 1)"),
    ],
)
def test_only_the_choices_change(written, arch_file, before, after):
    text = "# the top\ncomponent a {{ availability = 90%, cost = 1, replicas = {} }} // the end\n"
    assert written(arch_file(text.format(before)), *MOST_UP) == formatted(Source("", text.format(after)))


def test_a_comment_inside_a_choose_is_kept(written, arch_file):
    text = "component a { availability = 90%, cost = 1, replicas = choose(\n  1,  # cheap\n  2,  # safe\n) }\n"
    after = written(arch_file(text), *MOST_UP)
    assert "choose" not in after and "# cheap" in after and "# safe" in after


def test_settings_are_written_too(written, arch_file):
    text = "param n = {}\nparam up = {}\ncomponent a {{ availability = up, cost = 1, replicas = n }}\n"
    path = arch_file(text.format(1, "choose(80%, 99%)"))
    assert written(path, *MOST_UP, "--set", "n=choose(2..4)", "--set", "up=90%") == text.format(4, "90%")


def test_imports_are_found_from_another_folder(written, arch_file):
    arch_file("param n = 1\ncomponent db { availability = 90%, cost = 2, replicas = n }", "src/lib/db.arch")
    path = arch_file('import "lib/db.arch" as east { n = choose(1..3) }\n', "src/model.arch")
    assert written(path, *MOST_UP, name="out/best.arch") == 'import "../src/lib/db.arch" as east { n = 3 }\n'


def test_a_choice_in_an_imported_file_is_refused_before_any_work(cli, arch_file, tmp_path):
    arch_file("component db { cost = 2, replicas = choose(1, 2) }", "db.arch")
    outcome = cli("optimize", arch_file('import "db.arch"'), "-o", tmp_path / "best.arch")
    assert outcome.code == 2 and "db.arch:1:37" in outcome.stderr and not (tmp_path / "best.arch").exists()


def test_implied_replicas_do_not_pass_to_what_is_like_them(written, arch_file):
    text = """component a {
  availability = 90%  # measured
  cost = 1
}
component b { like = a }
component c { like = a, managed = true }
flow f { a -> b -> c }
"""
    after = written(arch_file(text), *MOST_UP)
    assert "a {\n  replicas = 4\n  availability = 90%  # measured" in after
    assert "b { replicas = 4, like = a }" in after and "c { replicas = 1, like = a" in after


def test_the_model_itself_is_not_overwritten(cli, arch_file):
    path = arch_file(text := "component a { cost = 1, replicas = choose(1, 2) }")
    assert cli("optimize", path, "-o", path).code == 2 and Path(path).read_text() == text
