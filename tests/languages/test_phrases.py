"""The engine's codes, and what becomes of them when a result is stored."""

import ast
import copy
import json
import re
from collections import Counter
from dataclasses import replace
from string import Formatter

import pytest

from holtera.core.languages import in_language
from holtera_analysis import Recording, Scan, scan, summarise
from holtera_analysis.alarms.limits import Limits
from holtera_analysis.alarms.rhythm_conditions import WALLS, alert_thresholds, rhythm_conditions
from holtera_analysis.core.messages import coded, spoken
from holtera_analysis.core.phrases import PHRASES, SUBJECTS, statements
from holtera_analysis.delineation.leads import INDEPENDENT, TERRITORIES
from holtera_analysis.review.reviewed import annotate
from holtera_analysis.summary.stored import KEY, packed, restore
from holtera_devices import simulate
from tests.analysis.made_up import scan_of

from .extraction import ROOT

CALM = [0.8] * 50
TEXTS = {"evidence", "text", "reason", "warnings"}


@pytest.fixture(scope="module")
def nodes():
    paths = (ROOT / "analysis/holtera_analysis").rglob("*.py")
    trees = (ast.parse(path.read_text()) for path in paths if "phrases" not in path.parts)
    return [node for tree in trees for node in ast.walk(tree)]


def stored_and_read(summary):
    read = json.loads(json.dumps(packed(summary)))
    restore(read)
    return read


def texts_in(value, name=""):
    if isinstance(value, dict):
        return [text for key, each in value.items() for text in texts_in(each, key)]
    if isinstance(value, list):
        return [text for each in value for text in texts_in(each, name)]
    return [value] if value and name in TEXTS else []


def test_no_code_is_defined_twice():
    counts = Counter(code for subject in SUBJECTS for code in subject.PHRASES)
    assert [code for code, count in counts.items() if count > 1] == []


def test_every_code_is_used(nodes):
    named = {node.value for node in nodes if isinstance(node, ast.Constant)}
    assert sorted(PHRASES.keys() - statements.PHRASES.keys() - named) == []
    assert tuple(WALLS) == TERRITORIES


def test_every_code_that_is_used_exists_and_is_given_its_values(nodes):
    calls = [x for x in nodes if isinstance(x, ast.Call) and getattr(x.func, "id", "") == "coded"]
    literal = [call for call in calls if isinstance(call.args[0], ast.Constant)]
    assert len(literal) > 100
    for call in literal:
        phrase = PHRASES[code := call.args[0].value]
        text = phrase[1] if isinstance(phrase, tuple) else getattr(phrase, "text", phrase)
        needed = {name for _, name, _, _ in Formatter().parse(text) if name}
        assert {each.arg for each in call.keywords} == needed, code


def holter():
    rhythms = [("v_run", 20, 23, 160), ("af", 40, 80, 110)]
    return simulate(120, rhythms=rhythms, pauses=[(90, 94)], dropouts=[(100, 115)]).recording


def infarction():
    shifts = [(lead, 0, 10, 0.4) for lead in ("V2", "V3", "V4")]
    return simulate(10, leads=INDEPENDENT, st_shifts=shifts).recording


@pytest.mark.parametrize(
    ("recording", "english", "ukrainian"),
    [
        (holter, r"RR \d\.\d s; both leads readable", r"RR \d,\d с; обидва відведення читабельні"),
        (infarction, r"ST at J in V2 0\.\d+ mV \(≥ ", r"ST у точці J у відв\. V2 0,\d+ мВ \(≥ "),
    ],
)
def test_a_stored_summary_is_english_and_is_read_in_ukrainian(recording, english, ukrainian):
    found = scan(recording())
    with in_language("uk"):
        summary = summarise(Scan.from_bytes(found.to_bytes())).to_json()
        stored, read = json.dumps(packed(summary), ensure_ascii=False), stored_and_read(summary)
        said = texts_in(spoken(stored_and_read(copy.deepcopy(read))))
    assert read == summary
    assert re.search(english, stored)
    assert not re.search("[а-я]", stored)
    assert any(re.match(ukrainian, text) for text in said)
    assert [text for text in said if re.search("[a-z]{3}", text)] == []


def test_a_scans_warning_keeps_its_values():
    made = simulate(10).recording
    slow = Recording.from_array([[0.0] * 200], 20, names=["V5"]).channels
    found = scan(replace(made, channels=(*made.channels, *slow)))
    (warning,) = Scan.from_bytes(found.to_bytes()).warnings
    assert warning.startswith("Lead V5 is sampled at 20 Hz")
    with in_language("uk"):
        assert str(warning).startswith("Частота дискретизації відведення V5 — 20 Гц")


def test_an_older_summary_has_its_fixed_sentences_translated_and_typed_text_is_left():
    older = {
        "warnings": [str(coded("no_beats")), "12% of the beats are doubtful."],
        "findings": [
            {"code": code, "text": "Sinus rhythm", "evidence": ""}
            for code in ("sinus_rhythm", "own_1")
        ],
    }
    restore(older := json.loads(json.dumps(older)))
    with in_language("uk"):
        fixed, with_value = spoken(older["warnings"])
        stated = [str(each["text"]) for each in older["findings"]]
    assert fixed.startswith("Комплексів не знайдено")
    assert with_value == "12% of the beats are doubtful."
    assert stated == ["Синусовий ритм", "Sinus rhythm"]
    assert KEY not in older


@pytest.mark.parametrize(
    ("beats", "counted"),
    [(31, "31 шлуночковий комплекс із"), (23, "23 шлуночкові комплекси з"), (25, "25 шлуночкових")],
)
def test_an_alarm_has_ukrainian_plurals(beats, counted):
    found = scan_of([*CALM, *[0.5] * beats, *CALM], labels={51: "V" * beats})
    annotated = annotate(found, thresholds=alert_thresholds(Limits()))
    condition = rhythm_conditions(annotated, Limits())[0][0]
    assert condition.evidence == f"{beats} ventricular beats at 120 a minute; both leads readable"
    with in_language("uk"):
        assert str(condition.title) == "ШТ із частотою 120 уд/хв"
        assert str(condition.evidence).startswith(counted)
