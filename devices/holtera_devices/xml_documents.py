"""Parse XML at a bounded cost, with no entities and nothing fetched."""

import base64
import re
from typing import IO
from xml.etree.ElementTree import Element, ParseError
from xml.parsers import expat

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say, say_in

from .limits import MAX_DOCUMENT_BYTES, MAX_JSON_DEPTH, OverLimitError, check_part_count
from .text import decode, tidy


def parse_xml(data: bytes) -> Element:
    """Return the root, with the namespaces taken off every tag."""
    declared = re.match(rb"""\s*<\?xml[^>]{0,60}encoding\s*=\s*["']([\w.-]{1,30})""", data)
    text = decode(data, declared[1].decode() if declared else None).lstrip("\ufeff \t\r\n")
    text = re.sub(r"^<\?xml[^>]*>", "", text).rstrip("\0\x1a \r\n")
    # Base64 pads with equals signs too, but never before a quotation mark.
    attributes = sum(1 for _ in re.finditer(r"""=\s*["']""", text))
    check_part_count(
        max(text.count("<") - text.count("</"), attributes),
        say_in("too many", "elements or attributes"),
    )
    # Like an entity, a default attribute or a namespace is repeated wherever it applies.
    text = re.sub(r"<!ATTLIST[^<>]*>", "", text)
    if "<!ATTLIST" in text or re.search(
        r"""xmlns[^\s=]{0,99}\s*=\s*("[^"]{300}|'[^']{300})""", text
    ):
        raise RecordingError(
            say("It declares a namespace or an attribute that is too long to be real.")
        )
    try:
        root: Element = fromstring(text)
    except DefusedXmlException as error:
        raise RecordingError(say("It declares XML entities, which no ECG format needs.")) from error
    except (ParseError, ValueError) as error:
        raise RecordingError(
            say("Its XML is damaged or cut short ({error}).", error=error)
        ) from error
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    return root


def check_xml_stream(file: IO[bytes], streamed: str | None) -> None:
    """Hold XML that a library will parse to the limits. It forgets each ``streamed`` element."""
    depth = held = held_before = mark = 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, held, held_before
        if name.rpartition(":")[2] == streamed:
            held_before = held
        depth, held = depth + 1, held + 1
        check_part_count(held, say_in("too many", "elements"))
        if depth > MAX_JSON_DEPTH:
            raise OverLimitError(
                say(
                    "XML can be nested at most {max_json_depth} levels deep.",
                    max_json_depth=MAX_JSON_DEPTH,
                )
            )

    def end(name: str) -> None:
        nonlocal depth, held, mark
        depth -= 1
        if name.rpartition(":")[2] == streamed:
            held, mark = held_before, parser.CurrentByteIndex

    def refuse(*_: object) -> None:
        raise RecordingError(say("It declares XML entities, which no ECG format needs."))

    parser = expat.ParserCreate()
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        while block := file.read(1 << 20):
            parser.Parse(block)
            check_part_count(
                file.tell() - mark, say_in("too many", "bytes in one part"), MAX_DOCUMENT_BYTES
            )
    except (expat.ExpatError, LookupError) as error:
        raise RecordingError(
            say("Its XML is damaged or cut short ({error}).", error=error)
        ) from error


def text_at(parent: Element, path: str) -> str:
    return tidy(parent.findtext(path) or "")


def attribute_at(parent: Element, path: str, name: str) -> str:
    element = parent.find(path)
    return "" if element is None else tidy(element.get(name, ""))


def from_base64(text: str | None) -> bytes:
    try:
        return base64.b64decode("".join((text or "").split()), validate=True)
    except ValueError as error:
        raise RecordingError(say("Its samples are damaged: they are not valid Base64.")) from error
