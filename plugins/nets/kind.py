"""Registers `net` and the built-in models."""

from pathlib import Path

from archrel.core.model import NetDefinition, NetKind, NetRequest
from archrel.sdk import hookimpl


@hookimpl
def archrel_kinds() -> list[NetKind]:
    return [NetKind("net", "a generalized stochastic Petri net, by itself or as a part's model", _read)]


@hookimpl
def archrel_models() -> dict[str, str]:
    return {path.stem: path.read_text(encoding="utf-8") for path in Path(__file__).parent.glob("*.arch")}


def _read(request: NetRequest) -> NetDefinition:
    from archrel.plugins.nets.language import read_net  # most models have no net

    return read_net(request)
