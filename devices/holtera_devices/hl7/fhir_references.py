"""The resources of a FHIR document, and what their references lead to, by the rules of R4."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl

from holtera_analysis import RecordingError
from holtera_analysis.core.messages import say

from ..moments import parse_date
from ..patients import sex_from, stated
from ..text import tidy
from .fhir_json import LONGEST_TEXT, at, items, text_at
from .identity import Claim, Identifier
from .messages import MAX_REPEATS

RESTFUL = re.compile(r"(https?://\S+/)?([A-Z][A-Za-z]+)/([^/]+)(?:/_history/([^/]+))?")
IDENTIFIER_TYPES = ("/v2-0203", "/v2/0203", "/identifier-type", ".12.203")
TEST_LABELS = {"HTEST", "TRAIN"}
Index = dict[str, list["Entry"]]


@dataclass(frozen=True, eq=False)
class Entry:
    resource: Any
    full_url: str = ""
    is_test: bool = False
    """It, or something that holds it, is labelled as test or training data."""
    deletes: str = ""
    """What a Bundle's entry with no resource asks to have deleted."""
    index: Index = field(default_factory=dict, repr=False)
    """The entries of its Bundle, by full URL and by type and id."""
    contained: Index = field(default_factory=dict, repr=False)

    @property
    def kind(self) -> str:
        return text_at(self.resource, "resourceType")

    def resolve(self, reference: Any) -> list["Entry"]:
        """Return the entries that a Reference leads to. More than one is the sender's mistake."""
        url = text_at(reference, "reference")
        if url.startswith("#"):
            return self.contained.get(url, [])[:MAX_REPEATS]
        if not (parts := RESTFUL.fullmatch(url)):
            return self.index.get(url, [])[:MAX_REPEATS]
        own = RESTFUL.fullmatch(self.full_url)
        base = parts[1] or (own and own[1]) or ""
        found = self.index.get(f"{base}{parts[2]}/{parts[3]}", [])[:MAX_REPEATS]
        versions = [e for e in found if text_at(e.resource, "meta", "versionId") == parts[4]]
        return versions or found

    def claim(self, element: str = "subject") -> Claim:
        """Return whom its subject names: by the resource that it leads to, and by its own words."""
        subject = at(self.resource, element)
        url, targets = text_at(subject, "reference"), self.resolve(subject)
        path, _, query = url.partition("?")
        parts = RESTFUL.fullmatch(path)
        kinds = {each.kind for each in targets} | {text_at(subject, "type").rpartition("/")[2]}
        kinds |= {parts[2] if parts else path.rpartition("/")[2] if query else ""}
        if other := kinds - {"Patient", ""}:
            raise RecordingError(
                say("Its subject is a {other}, not a Patient.", other=min(other)[:40])
            )
        claims = list(dict.fromkeys(each.own_claim for each in targets))
        identifiers = {each for claim in claims for each in claim.identifiers}
        identifiers |= _identifiers([at(subject, "identifier")])
        for name, token in parse_qsl(query):
            system, _, value = tidy(token, LONGEST_TEXT).rpartition("|")
            identifiers |= {Identifier(value, "", system)} if name == "identifier" else set()
        references = {each for claim in claims for each in claim.references}
        if url and not targets and not (query and identifiers):
            references.add(parts[3] if parts else url.removeprefix("urn:uuid:"))
        return replace(
            claims[0] if claims else Claim(),
            identifiers=tuple(sorted(identifiers)),
            references=tuple(sorted(references)),
            display=text_at(subject, "display"),
            contradictory=len({replace(each, references=()) for each in claims}) > 1,
        )

    @cached_property
    def own_claim(self) -> Claim:
        """Whom it describes, if it is a Patient."""
        listed = items(self.resource, "name")[:MAX_REPEATS]
        listed.sort(
            key=lambda each: {"official": 0, "old": 2, "maiden": 2}.get(text_at(each, "use"), 1)
        )
        names = [
            (stated(text_at(each, "family") or text_at(each, "text")), text_at(each, "given", 0))
            for each in listed
        ]
        return Claim(
            identifiers=tuple(sorted(_identifiers(items(self.resource, "identifier")))),
            names=tuple(filter(any, names)),
            birth_date=parse_date(text_at(self.resource, "birthDate")),
            sex=sex_from(text_at(self.resource, "gender")),
            references=tuple(filter(None, [text_at(self.resource, "id")])),
        )


def entries_in(document: Any, *, is_test: bool = False) -> list[Entry]:
    """Return one resource, or those of a list or a Bundle, with those that they contain."""
    is_test = is_test or _is_test(document)
    listed = items(document, "entry") or [
        {"resource": each} for each in items(document) or [document]
    ]
    index: Index = defaultdict(list)
    found = []
    for each in listed:
        resource = at(each, "resource")
        if text_at(resource, "resourceType") == "Bundle" and items(resource, "entry"):
            found += entries_in(resource, is_test=is_test)
            continue
        deleting = text_at(each, "request", "method") == "DELETE"
        entry = Entry(
            None if deleting else resource,
            text_at(each, "fullUrl"),
            is_test or _is_test(resource),
            text_at(each, "request", "url") * deleting,
            index,
            defaultdict(list),
        )
        own_id = text_at(resource, "id")
        for url in {entry.full_url, own_id and f"{entry.kind}/{own_id}"} - {""}:
            index[url].append(entry)
        found += [entry, *_contained(entry)]
    return found


def _contained(container: Entry) -> Iterator[Entry]:
    container.contained["#"].append(container)
    for resource in items(container.resource, "contained"):
        entry = replace(container, resource=resource)
        if own_id := text_at(resource, "id"):
            container.contained[f"#{own_id}"].append(entry)
        yield entry


def _is_test(resource: Any) -> bool:
    labels = [*items(resource, "meta", "security"), *items(resource, "meta", "tag")]
    return any(text_at(each, "code") in TEST_LABELS for each in labels)


def _identifiers(listed: list[Any]) -> set[Identifier]:
    found = set()
    for each in listed[:MAX_REPEATS]:
        types = {
            text_at(coding, "code").upper()
            for coding in items(each, "type", "coding")
            if (text_at(coding, "system") or IDENTIFIER_TYPES[0]).endswith(IDENTIFIER_TYPES)
        }
        if (value := text_at(each, "value")) and text_at(each, "use") != "old":
            authority = text_at(each, "system") or text_at(each, "assigner", "display")
            found.add(Identifier(value, min(types, default=""), authority))
    return found
