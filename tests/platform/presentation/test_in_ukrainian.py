"""Findings and the conclusion in Ukrainian say what the English says, and no more."""

import re
from dataclasses import asdict, replace

import polib
import pytest

from holtera.core.catalogues import CATALOGUES
from holtera.core.languages import in_language
from holtera.presentation.case import Note
from holtera.presentation.conclusion import draft, is_current
from holtera.presentation.findings import findings
from holtera.presentation.guide import stops
from holtera.presentation.headlines import headline, main_findings
from holtera.presentation.indications import question_in
from holtera.presentation.like_episodes import like_episodes
from holtera.presentation.redrafting import redraft
from holtera.presentation.sleep import sleep_spans
from holtera_analysis.core.messages import spoken
from holtera_analysis.review.edits import SPAN_LABELS
from tests.languages import extraction
from tests.languages.catalogues import forms_of, key_of

from .test_conclusion import case_with, mark  # noqa: F401

STAY_LATIN = set(
    "DFA HF LF VLF NN pNN RMSSD SD SDANN SDNN PR QRS QT QTc RR ST II III aVF aVL aVR "  # noqa: SIM905
    "Holtera EET".split()
)
HEDGES = {
    "not assessed": "не оцінено",
    "not ruled out": "не виключено",
    "not found|none found|found none|no fibrillation found|not seen again": "не виявлено",
    "not validated": "не валідовано",
    "possible|may be vt": r"\bможливо|може бути шт",
    "probably": "імовірно",
    "uncertain|doubt": "сумнів",
    r"\bnormal": "норм",
}
"""Each is in the Ukrainian exactly when it is in the English."""


def english_in(text):
    return set(re.findall("[A-Za-z]{2,}", text)) - STAY_LATIN


def hedges_lost_or_added(english, ukrainian):
    return [
        hedge
        for hedge, own in HEDGES.items()
        if bool(re.search(hedge, english.lower())) != bool(re.search(own, ukrainian.lower()))
    ]


def test_every_hedge_and_reassurance_is_translated_as_one():
    sources = (extraction.ROOT / "platform/holtera/presentation").rglob("*.py")
    used = {key for path in sources for key in extraction.in_python(path.read_text())}
    entries = [each for path in CATALOGUES.glob("uk/*.po") for each in polib.pofile(path)]
    pairs = [(e.msgid, form) for e in entries if key_of(e) in used for form in forms_of(e)]
    assert len(pairs) > 500
    # The names of a message's values are no part of what it says.
    pairs = [[re.sub(r"\{.*?\}", "", text) for text in pair] for pair in pairs]
    assert [pair for pair in pairs if hedges_lost_or_added(*pair)] == []


@pytest.mark.parametrize("span_s", [(180, 220), (0, 300)])
def test_whatever_the_rhythm_no_english_is_left_and_no_number_is_lost(case_with, span_s):  # noqa: F811
    diary = tuple(Note(id="1", time_s=at_s, text="Серцебиття") for at_s in (31, 120, 200, 251, 900))
    for place, label in enumerate(SPAN_LABELS):
        case = replace(case_with(mark(label, *span_s)), diary=diary[place % 2 :])
        listed = findings(case)
        texts = [draft(case), *(words for words, _ in main_findings(headline(case.summary)))]
        for each in map(asdict, listed):
            texts += [each["subject"], each["text"], *(title for title, _ in each["examples"])]
        for stop in stops(case, listed, list(like_episodes(case).values())):
            texts += [stop.title, stop.advice]
            texts += [x for each in stop.sights(slice(2)) for x in (each.title, each.evidence)]
        with in_language("uk"):
            said = spoken(texts)
        assert english_in(" ".join(said)) == set(), label
        for english, ukrainian in zip(texts[0].split("\n"), said[0].split("\n"), strict=True):
            assert hedges_lost_or_added(english, ukrainian) == [], english
            numbers = re.findall(r"\d+(?:\.\d+)?", english.replace(",", ""))
            assert {each.replace(".", ",") for each in numbers} <= set(
                re.findall(r"\d+(?:,\d+)?", ukrainian)
            )


def test_an_edited_conclusion_follows_the_findings_in_the_language_it_was_begun_in(case_with):  # noqa: F811
    before, after = draft(case_with()), draft(case_with(mark("not_af", 0, 300)))
    with in_language("uk"):
        was, now = str(before), str(after)
        assert "Фібриляція передсердь, пароксизмальна форма" in was
        assert redraft(before, before, after).text == now
        kept = redraft("Echo.\n" + before, before, after)
    assert (kept.text, kept.basis, kept.outdated) == ("Echo.\n" + after, after, [])
    kept = redraft("ЕхоКГ.\n" + was, was, after)
    assert (kept.text, kept.basis, kept.outdated) == ("ЕхоКГ.\n" + now, now, [])
    assert is_current(case_with(), was)
    assert not is_current(case_with(), now)


def test_a_diary_and_an_indication_are_understood_whatever_is_spoken():
    notes = ("Не можу спати", "Лягла спати", "Прокинулася від серцебиття", "Пробудження.")
    diary = [Note(time_s=1000 * place, text=text) for place, text in enumerate(notes)]
    assert sleep_spans(diary, 86_400).tolist() == [[1000, 3000]]
    assert question_in("Епізоди втрати свідомості") == "syncope"
    with in_language("uk"):
        assert question_in("Chest pain") == question_in("Біль у грудях") == "ischaemia"
