"""A model with awkward names, and a browser."""

import shutil

import pytest


@pytest.fixture
def awkward_names():
    return ["</script><img src=x>", "a|b", '"]', "Шлюз", "```", "{{ 7 * 7 }}", "w" * 120]


@pytest.fixture
def awkward(arch_file, awkward_names):
    host, *parts, group = (f'"{name.replace(chr(34), chr(92) + chr(34))}"' for name in awkward_names)
    lines = ['system "</title><b>x"', f"host {host} {{ mttf = 90 d, mttr = 1 h }}"]
    lines += [
        f"component {name} {{ reliability = 0.999, mttf = 9 d, mttr = 1 h, speed = 9/s, on = {host},"
        f' description = "<i>it</i> | {at}" }}'
        for at, name in enumerate(parts)
    ]
    lines += [f"pipe-filter {group} {{ members = [{', '.join(parts)}] }}", f"require {parts[0]}.availability >= 99.9%"]
    return arch_file("\n".join(lines))


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    if not (path := shutil.which("chromium")):
        pytest.skip("chromium is not installed")
    with api.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=path)
