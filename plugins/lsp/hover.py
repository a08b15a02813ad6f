"""What a word means, in plain text."""

from __future__ import annotations

from archrel.core.model import Attribute, Block, Measure
from archrel.core.render import describe_value
from archrel.dsl import syntax
from archrel.plugins.lsp.names import Declaration, Imported, Keyword, Meaning


def explained(meaning: Meaning) -> list[str]:
    """A heading, then any further lines."""
    match meaning:
        case Attribute():
            lines = [f"{meaning.name}: {meaning.type.label}", meaning.summary, "required" * meaning.required]
            if isinstance(meaning.default, int | float | str):
                lines.append(f"default: {describe_value(meaning.default, meaning.type)}")
        case Block() | Measure():
            lines = [meaning.name, meaning.summary]
        case Keyword():
            lines = [*meaning]
        case Imported():
            lines = [meaning.path]
        case Declaration(statement=syntax.Assignment(value=value)):
            lines = [f"{meaning.kind} {meaning.name.text} = {value.span.text}"]
        case Declaration(statement=syntax.Block(body=body)):
            stated = {line.name.text.lower(): line.value for line in body if isinstance(line, syntax.Assignment)}
            description = stated.get("description")
            lines = [
                f"{meaning.kind} {meaning.full_name}",
                description.text if isinstance(description, syntax.Name) else "",
            ]
        case _:
            lines = []
    return [line for line in lines if line]
