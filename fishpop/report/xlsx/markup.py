"""Edits XML in place: the bytes that are not edited stay exactly as they were."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from html import escape
from xml.parsers import expat

_START_TAG = re.compile(rb"""<(?:[^>"']|"[^"]*"|'[^']*')*>""")
_ATTRIBUTE = re.compile(rb"""\s([^\s=]+)\s*=\s*("[^"]*"|'[^']*')""")
DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'


@dataclass(eq=False)
class Element:
    tag: str  # as written, with any prefix
    attributes: dict[str, str]
    start: int
    inside: int  # where the start tag ends
    closing: int = 0  # where the end tag starts
    end: int = 0
    children: list["Element"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.tag.rpartition(":")[2]

    def get(self, name: str) -> str:
        """The attribute, whatever its prefix; "" if there is none."""
        found = (v for key, v in self.attributes.items() if key.rpartition(":")[2] == name)
        return next(found, "")

    def all(self, name: str) -> Iterator["Element"]:
        """The elements of that name, at any depth."""
        for child in self.children:
            if child.name == name:
                yield child
            yield from child.all(name)

    def child(self, name: str) -> "Element | None":
        return next((child for child in self.children if child.name == name), None)

    def shape(self) -> tuple[object, ...]:
        """Equal for two elements that say the same, text aside."""
        return self.name, self.attributes, [child.shape() for child in self.children]


class Document:
    """An XML part. Each edit takes effect at once, and elements found earlier stay valid."""

    def __init__(self, data: bytes | str) -> None:
        if isinstance(data, bytes) and data.startswith((b"\xff\xfe", b"\xfe\xff")):
            data = DECLARATION + re.sub(r"^<\?xml.*?\?>\s*", "", data.decode("utf-16"))
        self.data = data.encode() if isinstance(data, str) else data
        self._elements = _parse(self.data)
        self.root = self._elements[0]

    @property
    def namespace(self) -> str:
        prefix = self.root.tag.rpartition(":")[0]
        return self.root.attributes.get(f"xmlns:{prefix}" if prefix else "xmlns", "")

    def content(self, element: Element) -> bytes:
        return self.data[element.inside : element.closing]

    def append(self, parent: Element, markup: str) -> Element:
        return self._insert(parent, len(parent.children), markup)

    def section(self, name: str, after: Sequence[str]) -> Element:
        """The root's child of that name. If it is missing, it is made, following those named."""
        earlier = [at for at, child in enumerate(self.root.children, 1) if child.name in after]
        return self.root.child(name) or self._insert(
            self.root, max(earlier, default=0), f"<{name}/>"
        )

    def remove(self, parent: Element, element: Element) -> None:
        parent.children.remove(element)
        self._splice(element.start, element.end, b"")

    def set(self, element: Element, name: str, value: object) -> None:
        if element.attributes.get(name) == str(value):
            return
        element.attributes[name] = str(value)
        start = end = element.start + 1 + len(element.tag.encode())
        for found in _ATTRIBUTE.finditer(self.data, start, element.inside):
            if found[1] == name.encode():
                start, end = found.span()
        self._splice(start, end, f' {name}="{escape(str(value))}"'.encode())

    def _insert(self, parent: Element, position: int, markup: str) -> Element:
        """`markup` has no prefixes, and takes that of its parent."""
        if parent.inside == parent.end:
            self._splice(parent.end - 2, parent.end, f"></{parent.tag}>".encode())
            parent.inside = parent.closing = parent.end - len(f"</{parent.tag}>".encode())
        prefix = parent.tag.removesuffix(parent.name)
        added = re.sub(r"<(/?)", rf"<\g<1>{prefix}", markup).encode("ascii", "xmlcharrefreplace")
        at = parent.children[position - 1].end if position else parent.inside
        for element in self._elements:
            # An element that ends here, and the parent's start tag, come before what is added.
            after = element.start >= at
            element.start += len(added) * after
            element.inside += len(added) * (after or element.inside > at)
            element.closing += len(added) * (after or element.end > at)
            element.end += len(added) * (after or element.end > at)
        self.data = self.data[:at] + added + self.data[at:]
        elements = _parse(added, offset=at)
        self._elements += elements
        parent.children.insert(position, elements[0])
        return elements[0]

    def _splice(self, start: int, end: int, new: bytes) -> None:
        self.data = self.data[:start] + new + self.data[end:]
        growth = len(new) - (end - start)
        for element in self._elements:
            element.start += growth * (element.start >= end)
            element.inside += growth * (element.inside >= end)
            element.closing += growth * (element.closing >= end)
            element.end += growth * (element.end >= end)


def _parse(data: bytes, offset: int = 0) -> list[Element]:
    """Every element, the root first. Raises ValueError if the data is not XML."""
    parser = expat.ParserCreate()
    elements: list[Element] = []
    open_ones: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        found = _START_TAG.match(data, parser.CurrentByteIndex)
        if found is None:
            raise ValueError("the XML has entities, or an unknown encoding")
        element = Element(tag, attributes, found.start() + offset, found.end() + offset)
        if open_ones:
            open_ones[-1].children.append(element)
        elements.append(element)
        open_ones.append(element)

    def end(_: str) -> None:
        element = open_ones.pop()
        if data.startswith(b"/>", element.inside - offset - 2):
            element.closing = element.end = element.inside
        else:
            element.closing = parser.CurrentByteIndex + offset
            element.end = data.index(b">", parser.CurrentByteIndex) + 1 + offset

    parser.StartElementHandler, parser.EndElementHandler = start, end
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        raise ValueError(str(error)) from error
    return elements
