"""What reliability growth adds to archrel."""

from archrel.plugins.growth.block import GROWTH
from archrel.sdk import Block, hookimpl


@hookimpl
def archrel_attributes(kind: str) -> list[Block]:
    return [GROWTH] if kind == "client-server" else []
