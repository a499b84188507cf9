"""Turn FHIR's XML into its JSON form, and hand that to the reader of JSON."""

import json
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

from holtera_analysis import Recording
from holtera_analysis.core.messages import say

from ..limits import MAX_JSON_DEPTH, OverLimitError
from ..source import Source
from ..text import number_or_none
from ..xml_documents import parse_xml
from . import fhir

LISTS = {
    *(
        "entry",
        "contained",
        "component",
        "coding",
        "given",
        "prefix",
        "suffix",
        "category",
        "reasonCode",
    ),
    *("extension", "modifierExtension", "security", "tag", "profile", "link", "note", "result"),
    *("performer", "basedOn", "partOf", "hasMember", "derivedFrom", "interpretation", "deviceName"),
}
"""XML does not show that an element which comes once could come again. These could."""
LISTS_IN_RESOURCES = {"identifier", "name"}
NUMBERS = {"period", "interval", "factor", "dimensions", "lowerLimit", "upperLimit"}
QUANTITIES = {"origin", "valueQuantity", "low", "high"}


def read(source: Source) -> Recording:
    path = source.scratch / "as JSON"
    path.write_bytes(as_json(source.whole()))
    return fhir.read(replace(source, path=path))


def as_json(data: bytes) -> bytes:
    return json.dumps(_resource(parse_xml(data), 0), ensure_ascii=False).encode()


def _resource(element: Element, depth: int) -> dict[str, Any]:
    return {"resourceType": element.tag, **_members(element, depth)}


def _is_resource(element: Element) -> bool:
    return element.tag[:1].isupper()


def _members(element: Element, depth: int) -> dict[str, Any]:
    if depth > MAX_JSON_DEPTH:
        raise OverLimitError(
            say(
                "FHIR can be nested at most {max_json_depth} levels deep.",
                max_json_depth=MAX_JSON_DEPTH,
            )
        )
    found: dict[str, list[Any]] = {}
    for child in element:
        # The narrative is XHTML, and for people.
        if child.tag != "div":
            found.setdefault(child.tag, []).append(_value(child, element, depth + 1))
    has_lists = _is_resource(element) and element.tag != "Bundle"
    return {name: element.get(name) for name in ("id", "url") if name in element.attrib} | {
        name: values
        if len(values) > 1 or name in LISTS or (has_lists and name in LISTS_IN_RESOURCES)
        else values[0]
        for name, values in found.items()
    }


def _value(element: Element, parent: Element, depth: int) -> Any:
    if (text := element.get("value")) is None:
        wraps = len(element) == 1 and _is_resource(element[0])
        return _resource(element[0], depth) if wraps else _members(element, depth)
    if element.tag in NUMBERS or (element.tag == "value" and parent.tag in QUANTITIES):
        value = number_or_none(text)
        return text if value is None else int(value) if value.is_integer() else value
    return text
