"""Every `arch` block of the README and the manual is a complete, valid file."""

import re
from pathlib import Path

import pytest

import archrel

ROOT = Path(__file__).parent.parent
ARCH_BLOCK = re.compile(r"^```arch\n(.*?)^```", re.MULTILINE | re.DOTALL)


def arch_blocks():
    for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]:
        text = page.read_text(encoding="utf-8")
        for block in ARCH_BLOCK.finditer(text):
            line = text.count("\n", 0, block.start()) + 1
            yield pytest.param(block[1], id=f"{page.name}:{line}")


BLOCKS = list(arch_blocks())


def test_the_blocks_are_found():
    assert BLOCKS


@pytest.mark.parametrize("text", BLOCKS)
def test_block_loads(text):
    archrel.loads(text)  # raises ArchError on any mistake
