"""Parses XML into elements that know their place in the file. Entities and DTDs are never expanded."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.parsers import expat

from archrel.sdk.importers import ArchError, Source, Span, did_you_mean, listing, mistake

_DEEPEST, _MOST_ELEMENTS = 100, 1_000_000
_DECLARATION = re.compile(r"\s*<\?xml\s[^>]*\?>")
_ENTITY_USE = re.compile(r"&(?!(?:lt|gt|amp|quot|apos);)[^\W\d][\w.:-]{0,200};")


@dataclass(eq=False, slots=True)
class Element:
    tag: str  # without its namespace prefix
    attributes: dict[str, str]
    span: Span
    children: list[Element] = field(default_factory=list)
    text: str = ""

    def get(self, attribute: str, default: str = "") -> str:
        return self.attributes.get(attribute, "").strip() or default

    def need(self, attribute: str) -> str:
        if not self.get(attribute):
            raise mistake(f"<{self.tag}> has no '{attribute}'", self.span, f'add {attribute}="…"')
        return self.get(attribute)

    def all(self, *tags: str) -> list[Element]:
        return [child for child in self.children if child.tag in tags]

    def one(self, *tags: str) -> Element | None:
        found = self.all(*tags)
        if len(found) > 1:
            raise mistake(f"<{self.tag}> has a second <{found[1].tag}>", found[1].span, "keep one of them")
        return found[0] if found else None


def parse(source: Source) -> Element:
    return _TreeBuilder(source).build()


def choose_page(pages: list[tuple[str, Element]], wanted: str | None, root: Element) -> tuple[str, Element]:
    """The one net that is meant, among those of a file."""
    if not pages:
        raise mistake("the file holds no Petri net", root.span, "save the net itself from its tool")
    matching = [page for page in pages if wanted in (None, page[0])]
    if len(matching) == 1:
        return matching[0]
    names = listing((f"'{name}'" for name, _ in pages), most=30)
    if wanted is None:
        hint = 'choose one: archrel net FILE NAME, or page = "NAME" in a net block'
        raise mistake(f"the file holds {len(pages)} nets: {names}", root.span, hint)
    if matching:
        raise mistake(f"several nets are named '{wanted}'", matching[1][1].span, "rename one of them")
    hint = did_you_mean(wanted, (name for name, _ in pages), "choose one of those")
    raise mistake(f"the file has no net '{wanted}'; it holds {names}", root.span, hint)


class _TreeBuilder:
    def __init__(self, source: Source) -> None:
        self.source, self.count = source, 0
        self.open: list[tuple[Element, list[str]]] = [(Element("", {}, source.whole()), [])]
        self.parser = parser = expat.ParserCreate("utf-8")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = lambda text: self.open[-1][1].append(text)
        parser.StartDoctypeDeclHandler = self._doctype
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._declaration

    def build(self) -> Element:
        text = self.source.text
        # The declaration has been dealt with. Blanks in its stead keep lines and columns.
        if found := _DECLARATION.match(text):
            text = re.sub(".", " ", found[0]) + text[found.end() :]
        try:
            self.parser.Parse(text.encode("utf-8", "replace"), True)
        except expat.ExpatError as error:
            cause = f"the file is not well-formed XML: {expat.ErrorString(error.code)}"
            span = self.source.at_line(error.lineno, error.offset + 1)
            raise mistake(cause, span, "it may be cut short or damaged; save it again from its tool") from None
        return self.open[0][0].children[0]

    def _here(self, length: int = 1) -> Span:
        start = self.source.at_line(self.parser.CurrentLineNumber, self.parser.CurrentColumnNumber + 1).start
        return Span(self.source, start, start + length)

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        element = Element(tag.rpartition(":")[2], attributes, self._here(len(tag) + 1))
        self.count += 1
        if len(self.open) > _DEEPEST or self.count > _MOST_ELEMENTS:
            cause = f"the XML is nested more than {_DEEPEST} deep or has more than {_MOST_ELEMENTS:,} elements"
            raise mistake(cause, element.span, "check that this is a net file")
        self.open[-1][0].children.append(element)
        self.open.append((element, []))

    def _end(self, _: str) -> None:
        element, pieces = self.open.pop()
        element.text = "".join(pieces).strip()

    def _doctype(self, *_: object) -> None:
        # Under a DTD that it has not read, expat drops unknown entities from attributes without a word.
        if found := _ENTITY_USE.search(self.source.text):
            raise _no_entities(f"uses the XML entity {found[0]}", Span(self.source, *found.span()))

    def _declaration(self, *_: object) -> None:
        raise _no_entities("declares an XML entity or attribute in a DTD", self._here())


def _no_entities(fault: str, span: Span) -> ArchError:
    cause = f"the file {fault}, and entities and DTDs are never expanded"
    return mistake(cause, span, "remove the DOCTYPE and write the values in place")
