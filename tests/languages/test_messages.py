import datetime as dt
import json
import pickle

import pytest
from django.template import Context, Template

from holtera.core.languages import in_language
from holtera.core.message_fields import MessageField, MessagesField
from holtera.presentation.dates import date_time
from holtera.presentation.figures import duration, number, per_cent
from holtera.presentation.wording import all_of, lasting
from holtera_analysis.core.messages import Message, say, spoken


def in_ukrainian(message):
    with in_language("uk"):
        return str(message)


@pytest.mark.parametrize(
    ("message", "english", "ukrainian"),
    [
        (number(1234.56, 1), "1,234.6", "1\N{NO-BREAK SPACE}234,6"),
        (duration(3.25), "3.2 s", "3,2 с"),
        (duration(3660), "1 h 1 min", "1 год 1 хв"),
        (duration(2) * True, "2 s", "2 с"),
        (
            date_time(dt.datetime(2024, 5, 3, 7, 8, tzinfo=dt.UTC), "%H:%M"),
            "3 May 2024, 07:08",
            "3 трав. 2024 р., 07:08",
        ),
        (per_cent(0.01), "<0.1%", "<0,1%"),
        (per_cent(12.0), "12%", "12%"),
        (lasting(21 * 60), "21 minutes", "21 хвилина"),
        (lasting(22 * 60), "22 minutes", "22 хвилини"),
        (lasting(11 * 60), "11 minutes", "11 хвилин"),
    ],
)
def test_numbers_and_plurals_follow_the_language(message, english, ukrainian):
    assert (str(message), in_ukrainian(message)) == (english, ukrainian)


def test_json_has_the_english_whatever_is_spoken():
    with in_language("uk"):
        assert json.loads(json.dumps([duration(2.5)])) == ["2.5 s"]
        assert spoken({"each": [duration(2.5)]}) == {"each": ["2,5 с"]}


def test_a_users_text_in_a_message_stays_text():
    message = all_of(["<b>{x}</b>", "%(y)s 1.5"])
    with in_language("uk"):
        page = Template("{{ message }}").render(Context({"message": message}))
    assert page == "&lt;b&gt;{x}&lt;/b&gt; і %(y)s 1.5"


def test_a_stored_message_is_said_in_its_readers_language():
    text, tree = MessageField(), MessagesField()
    stored = text.from_db_value(text.get_prep_value(duration(2.5)))
    (inner,) = tree.from_db_value(json.dumps(tree.get_prep_value([duration(2.5)])), None, None)
    for message in stored, inner, pickle.loads(pickle.dumps(stored)):
        assert (message, in_ukrainian(message)) == ("2.5 s", "2,5 с")


def test_a_message_that_this_release_cannot_word_keeps_its_english():
    assert in_ukrainian(Message("As it was.", {"code": "gone"})) == "As it was."
    assert in_ukrainian(say("Unknown to the catalogue: {x}", x=1.5)).endswith("catalogue: 1,5")
