"""A first look at an XML file: its format, and whether a library may be given it.

A file has no way to make a library fetch or open anything else, as document types and imports are
refused here.
"""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Literal, NamedTuple
from xml.etree import ElementTree
from xml.parsers import expat

from reset_core.decoding import is_web_page
from reset_core.errors import ModelError
from reset_core.models.ode.limits import MAX_ARRAY_SIZE, MAX_MARKUP_DEPTH, MAX_MARKUP_SIZE
from reset_core.models.ode.source import quote

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*>")
_UTF8 = '<?xml version="1.0" encoding="UTF-8"?>'
_MATHML = "{http://www.w3.org/1998/Math/MathML}"
_PORTS = ("listOfPorts", "port")  # of the comp package; they only name parts for other models


class Markup(NamedTuple):
    """`text` is for the libraries, and `root` for what they do not read."""

    format: Literal["SBML", "CellML"]
    text: str
    root: ElementTree.Element
    lines: Mapping[ElementTree.Element, int]

    def fault(self, element: ElementTree.Element, cause: str) -> ModelError:
        return ModelError(cause, self.lines[element], 1)


def checked(text: str) -> Markup:
    if is_web_page(text):
        raise ModelError(
            "This is a web page (HTML), not a model. Download the model's own file, with the "
            "page's link named Download or Raw."
        )
    if len(text) > MAX_MARKUP_SIZE:
        raise ModelError(
            f"The file is over the limit of {MAX_MARKUP_SIZE:,} characters; remove its annotations."
        )
    text = declared_as_utf8(text)
    starts = _check_shape(text)
    root = ElementTree.fromstring(text)
    lines = dict(zip(root.iter(), starts, strict=True))
    for element in root.iter():
        if element.tag in (f"{_MATHML}apply", f"{_MATHML}piecewise"):
            _check_operands(element)
    space, name = split_tag(root.tag)
    if name == "sbml":
        _check_packages(root)
        return Markup("SBML", text, root, lines)
    if name == "model" and "cellml.org/cellml/" in space:
        _check_imports(root, space)
        return Markup("CellML", text, root, lines)
    raise ModelError(
        f"This XML file holds {quote(name)}, which is neither SBML nor CellML. Export the model in "
        "one of those formats, or write it as an .ode file."
    )


def declared_as_utf8(text: str) -> str:
    """The text is decoded already, whatever encoding it declares. Its lines keep their numbers."""
    bare = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), text.lstrip("\ufeff"))
    return _UTF8 + bare


def split_tag(tag: str) -> tuple[str, str]:
    """The namespace and the name."""
    space, _, name = tag.lstrip("{").rpartition("}")
    return space, name


def _check_shape(text: str) -> list[int]:
    """The line of each element. Stops at the first fault, before any entity is expanded."""
    parser, depth, lines = expat.ParserCreate(namespace_separator=" "), 0, []

    def refusal(cause: str) -> ModelError:
        return ModelError(cause, parser.CurrentLineNumber, 1)

    def refuse_type(*_: object) -> None:
        raise refusal(
            "A document type (DOCTYPE) can define entities and name other files, so it is not "
            "read. Remove it; neither SBML nor CellML needs one."
        )

    def move(step: int) -> None:
        nonlocal depth
        depth += step
        if step > 0:
            lines.append(parser.CurrentLineNumber)
        if depth > MAX_MARKUP_DEPTH:
            raise refusal(
                f"The file is nested over the limit of {MAX_MARKUP_DEPTH} levels; give the parts "
                "of this formula names of their own."
            )

    parser.StartDoctypeDeclHandler = refuse_type
    parser.StartElementHandler = lambda *_: move(1)
    parser.EndElementHandler = lambda *_: move(-1)
    try:
        parser.Parse(text.encode("utf-8", "replace"), True)
    except expat.ExpatError as error:
        cause = f"This is not sound XML ({expat.ErrorString(error.code)})."
        raise ModelError(
            f"{cause} Download the file again, or mend this place.", error.lineno, error.offset + 1
        ) from None
    return lines


def _check_operands(element: ElementTree.Element) -> None:
    """The libraries nest the terms of a sum, and recurse."""
    if len(element) > MAX_ARRAY_SIZE:
        raise ModelError(
            f"A formula is over the limit of {MAX_ARRAY_SIZE:,} terms; give its parts names of "
            "their own."
        )


def _check_packages(root: ElementTree.Element) -> None:
    """A package is `required` if it can change the mathematics. Some tools say so unused."""
    required = {
        split_tag(key)[0]
        for key, value in root.attrib.items()
        if key.endswith("}required") and value.strip() in ("true", "1")
    }
    for element in root.iter() if required else ():
        if element is root or split_tag(element.tag)[1] in _PORTS:
            continue
        for space in required & {split_tag(tag)[0] for tag in (element.tag, *element.attrib)}:
            package = space.rstrip("/").rpartition("/version")[0].rpartition("/")[2] or space
            raise ModelError(
                f"The model needs the SBML package {quote(package)}, which is not supported. "
                "Flatten it, or export it as core SBML."
            )


def _check_imports(root: ElementTree.Element, space: str) -> None:
    for element in root.iter(f"{{{space}}}import"):
        address = element.get("{http://www.w3.org/1999/xlink}href", "")
        raise ModelError(
            f"The model imports {quote(address)}, and other files are never opened. Flatten it "
            "into one file, as OpenCOR's export to CellML 1.0 does."
        )
