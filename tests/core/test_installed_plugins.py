"""The quick look for entry points, against importlib.metadata."""

import sys
import zipfile

import pytest

from archrel.core.plugin import installed

OWN = "[archrel]\nflow = json.decoder\nfmt=json.encoder\n\n[scripts]\na = archrel:b\n"


@pytest.fixture
def site(tmp_path, monkeypatch):
    def add(package, entry_points):
        (folder := tmp_path / f"{package}-1.dist-info").mkdir()
        (folder / "METADATA").write_text(f"Name: {package}\nVersion: 1\n")
        (folder / "entry_points.txt").write_text(entry_points)

    expected = installed._of_all_packages()  # it imports what it needs while the path is whole
    assert expected
    monkeypatch.setattr(sys, "path", [str(tmp_path), str(tmp_path / "missing")])
    add("archrel", OWN)
    add("unrelated", "[console_scripts]\nother = other:main\n")
    return add


def loaded(plugins):
    return [(package, name, load()) for package, name, load in plugins]


def test_the_built_in_plugins_are_found_without_the_library(site, monkeypatch):
    expected = loaded(installed._of_all_packages())
    # Dask may have brought the backport of the library, which adds a finder.
    monkeypatch.setattr(sys, "meta_path", [one for one in sys.meta_path if "importlib_metadata" not in one.__module__])
    assert len(expected) == 2
    assert loaded(installed._built_in_alone()) == expected


def test_another_package_is_left_to_the_library(site):
    site("more", "[archrel]\nextra = json:decoder\n")
    assert [one[:2] for one in installed.installed_plugins()] == [
        ("archrel", "flow"),
        ("archrel", "fmt"),
        ("more", "extra"),
    ]


def test_so_is_an_archive(site, tmp_path):
    with zipfile.ZipFile(tmp_path / "more.zip", "w") as archive:
        archive.writestr("more-1.dist-info/METADATA", "Name: more\nVersion: 1\n")
        archive.writestr("more-1.dist-info/entry_points.txt", "[archrel]\nextra = json\n")
    sys.path.append(str(tmp_path / "more.zip"))
    assert installed.installed_plugins()[-1][:2] == ("more", "extra")
