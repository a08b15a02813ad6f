"""`like = NAME`: which attributes an element takes from a template or from another element."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple

from archrel.core.model.kinds import Block, Kind, PartKind, TemplateKind
from archrel.dsl import syntax
from archrel.dsl.diagnostics import ArchError, Diagnostic, did_you_mean, mistake, warning
from archrel.dsl.evaluate import Scope
from archrel.dsl.values import Word, describe

if TYPE_CHECKING:  # it loads the parser
    from archrel.dsl.document import Document

MAX_TEMPLATE_ATTRIBUTES = 200
_LIFE = ("availability", "mttf", "mttr")


class Stated(NamedTuple):
    """An attribute, and the name of the template or element in whose braces it stands."""

    statement: syntax.Assignment
    owner: str


def inherited_keys(own: Collection[str], offered: Iterable[str], kind: object) -> list[str]:
    """Those of the `offered` attributes that an element takes, given those that it states itself."""
    taken = [key for key in offered if key not in own]
    dropped: list[str] = []
    if stated := sum(key in own for key in _LIFE):
        life = [key for key in _LIFE if key in taken]
        dropped = life[: max(stated + len(life) - 2, 0)]
    if isinstance(kind, PartKind | TemplateKind):  # a net stands in place of all three
        dropped += [*(_LIFE if "model" in own else ()), *(["model"] if stated else ())]
    return [key for key in taken if key not in dropped]


def is_like(statement: syntax.Statement, kind: object) -> bool:
    """A kind that has its own attribute `like` keeps it."""
    if not isinstance(statement, syntax.Assignment) or statement.kind or statement.name.text.lower() != "like":
        return False
    return not isinstance(kind, Block) or "like" not in kind._schema


class Inheritance:
    """Follows each chain of `like` once. `bases` are the templates and elements that something is like."""

    def __init__(self, document: Document, kinds: Mapping[str, Kind], scope: Scope, warnings: list[Diagnostic]) -> None:
        self._document, self._kinds, self._scope, self._warnings = document, kinds, scope, warnings
        self.bases: set[str] = set()
        self._all: dict[str, dict[str, Stated] | ArchError] = {}

    def inherited(self, block: syntax.Block, kind: object) -> tuple[str | None, dict[str, Stated]]:
        """What the block is like, and the attributes that it takes from there."""
        if (base := self._base(block, kind)) is None:
            return None, {}
        offered = self.attributes(base)
        if _has_inner_statements(self._document.blocks[base]) and not _has_inner_statements(block):
            cause = f"'like' copies only the attributes of '{base}', not its nested blocks or edges"
            self._warnings.append(warning("not-copied", cause, block.span, "repeat here those that you need"))
        return base, {key: offered[key] for key in inherited_keys(_own(block, kind, ""), offered, kind)}

    def attributes(self, name: str) -> dict[str, Stated]:
        """All that a template or element states or inherits."""
        chain: dict[str, None] = {}
        at: str | None = name
        try:
            while at is not None and at not in self._all:
                if at in chain:
                    raise self._circle(list(chain)[list(chain).index(at) :])
                chain[at] = None
                at = self._base(self._document.blocks[at], self._kind(at))
            found = {} if at is None else self._all[at]
            if isinstance(found, ArchError):
                raise ArchError(*found.diagnostics)
            while chain:
                at = next(reversed(chain))
                self._all[at] = found = self._merged(at, found)
                chain.popitem()
        except ArchError as error:
            self._all |= dict.fromkeys(chain, error)  # every use then reports the one same mistake
            raise
        return found

    def _kind(self, name: str) -> Kind | None:
        return self._kinds.get(self._document.blocks[name].kind.text.lower())

    def _merged(self, name: str, offered: Mapping[str, Stated]) -> dict[str, Stated]:
        block, kind = self._document.blocks[name], self._kind(name)
        if isinstance(kind, TemplateKind):
            _check_template(block)
        own = _own(block, kind, name)
        found = {key: offered[key] for key in inherited_keys(own, offered, kind)} | own
        if len(found) > MAX_TEMPLATE_ATTRIBUTES:
            cause = f"'{name}' passes on more than the limit of {MAX_TEMPLATE_ATTRIBUTES} attributes"
            raise mistake(cause, block.span, "keep those that its elements take", "limit")
        return found

    def _base(self, block: syntax.Block, kind: object) -> str | None:
        likes = [line for line in block.body if isinstance(line, syntax.Assignment) and is_like(line, kind)]
        if not likes:
            return None
        if len(likes) > 1:
            hint = "keep one; a template can itself be like another"
            raise mistake("'like' is given twice", likes[1].span, hint, "duplicate")
        value, span, blocks = self._scope.evaluate(likes[0].value), likes[0].value.span, self._document.blocks
        if not isinstance(value, Word):
            raise mistake(f"'like' must name a template or an element, not {describe(value)}", span, "write one name")
        name, own_kind = value.resolved().text, block.kind.text.lower()

        def fits(other: str) -> bool:
            return isinstance(self._kind(other), TemplateKind) or blocks[other].kind.text.lower() == own_kind

        if name not in blocks:
            hint = did_you_mean(name, filter(fits, blocks), f"declare it: template {value.span.text} {{ … }}")
            raise mistake(f"no template or element is called '{name}'", value.span, hint, "unknown-name")
        if not fits(name):
            cause = f"a {own_kind} cannot be like '{name}', which is a {blocks[name].kind.text.lower()}"
            raise mistake(cause, span, "move what they share into a template, and make both like that")
        self.bases.add(name)
        return name

    def _circle(self, names: list[str]) -> ArchError:
        cause = f"'{names[0]}' is like itself: {' -> '.join([*names[:20], names[0]])}"
        hint = "break the circle: take 'like' out of one of them"
        return mistake(cause, self._document.blocks[names[0]].span, hint, "cycle")


def _own(block: syntax.Block, kind: object, name: str) -> dict[str, Stated]:
    lines = [line for line in block.body if isinstance(line, syntax.Assignment) and not line.kind]
    return {line.name.text.lower(): Stated(line, name) for line in lines if not is_like(line, kind)}


def _has_inner_statements(block: syntax.Block) -> bool:
    return any(isinstance(line, syntax.Block | syntax.Path) for line in block.body)


def _check_template(block: syntax.Block) -> None:
    first: dict[str, syntax.Assignment] = {}
    for line in block.body:
        if isinstance(line, syntax.Broken):
            raise line.error
        if not isinstance(line, syntax.Assignment) or line.kind:
            hint = "write name = value, with a list in brackets; nested blocks and edges go in the element itself"
            raise mistake("a template holds attributes and nothing else", line.span, hint)
        if (other := first.setdefault(key := line.name.text.lower(), line)) is not line:
            hint = f"the first is on line {other.span.line}; keep one"
            raise mistake(f"'{key}' is given twice", line.span, hint, "duplicate")
