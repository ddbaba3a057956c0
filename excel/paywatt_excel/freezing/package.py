"""The parts of an Office file. One that is not changed is copied byte for byte."""

import io
import posixpath
import zipfile
from collections.abc import Iterator
from typing import Any, NamedTuple
from urllib.parse import unquote

from lxml import etree

Element = Any
"""One of lxml's, which keeps the prefixes of namespaces as Excel needs them."""
CONTENT_TYPES = "[Content_Types].xml"
_PARSER = etree.XMLParser(resolve_entities=False, no_network=True)


class Relation(NamedTuple):
    """`kind` is the last word of its type. `target` is a part's name, or an outside address."""

    id: str
    kind: str
    target: str


class Package:
    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            self._parts = {name: archive.read(name) for name in archive.namelist()}
        self._parsed: dict[str, tuple[Element, bytes]] = {}

    def xml(self, part: str) -> Element:
        """The root of a part. Changes to it are saved."""
        if part not in self._parsed:
            root = etree.fromstring(self._parts[part], _PARSER)
            self._parsed[part] = root, _written(root)
        return self._parsed[part][0]

    def relations(self, part: str) -> Iterator[Relation]:
        """What a part refers to. The whole file's own are those of ""."""
        if _relations_of(part) not in self._parts:
            return
        for relation in self.xml(_relations_of(part)).iter("{*}Relationship"):
            target = unquote(relation.get("Target"))
            if relation.get("TargetMode") != "External":
                whole = posixpath.join("/", posixpath.dirname(part), target)
                target = posixpath.normpath(whole).lstrip("/")
            yield Relation(relation.get("Id"), relation.get("Type").rpartition("/")[2], target)

    def remove(self, owner: str, relation: Relation) -> None:
        """Take out the part that a relation of `owner` leads to, with any parts of its own."""
        part = relation.target
        for inner in list(self.relations(part)):
            if inner.target in self._parts:
                self.remove(part, inner)
        for name in (part, _relations_of(part)):
            self._parts.pop(name, None)
        _drop(self.xml(_relations_of(owner)), "Id", relation.id)
        _drop(self.xml(CONTENT_TYPES), "PartName", f"/{part}")

    def to_bytes(self) -> bytes:
        stream = io.BytesIO()
        with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in self._parts.items():
                if name in self._parsed:
                    root, as_read = self._parsed[name]
                    content = content if (now := _written(root)) == as_read else now
                archive.writestr(name, content)
        return stream.getvalue()


def relation_id(element: Element) -> str:
    """Its r:id, whose namespace differs between the two standards of the format."""
    return next((str(value) for name, value in element.items() if name.endswith("}id")), "")


def remove(element: Element) -> None:
    """Take an element out, and the list that held it if that is left empty."""
    parent = element.getparent()
    parent.remove(element)
    if not len(parent) and etree.QName(parent).localname in ("definedNames", "externalReferences"):
        remove(parent)


def _relations_of(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _drop(root: Element, attribute: str, value: str) -> None:
    for element in [child for child in root if child.get(attribute) == value]:
        root.remove(element)


def _written(root: Element) -> bytes:
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, standalone=True))
