"""The headings, keys and other words that ``report.typ`` prints around the content."""

from typing import Any

from holtera_analysis.core.messages import say, say_in, spoken_language

from ..drawings.strips import SCALE

WORDS = {
    "synthetic": say("SYNTHETIC: made by a simulator, not from a patient"),
    "unsigned": say("DRAFT: not signed"),
    "watermark": say("DRAFT"),
    "page": say("Page {at} of {all}", at="{at}", all="{all}"),
    "logo": say("Logo"),
    "indication": say("Indication"),
    "not_given": say("Not given"),
    "referrer": say("Referred by"),
    "conclusion": say("Conclusion"),
    "recommendation": say("Recommendation"),
    "not_signed": say("A draft. No physician has signed it."),
    "figures": say("Figures"),
    "statements": say("Statements"),
    "accepted": say_in("statement", "accepted"),
    "glance": say("At a glance"),
    "glance_key": say(
        "Beats a minute, with their range. Grey is unreadable. "
        "A rhythm at half height is uncertain."
    ),
    "sheet": say("12-lead ECG"),
    "previous": say("The previous ECG"),
    "strips": say("Strips"),
    "strips_key": say(
        "Shown as recorded. Beats are N normal, S supraventricular, V ventricular, F fusion, "
        "P paced, Q unclassified and ? not counted, with the RR interval in ms between them. "
        "Print at 100% to keep the scale."
    ),
    "symptoms": say("Symptoms and event marks"),
    "no_symptoms": say("No diary entry or event mark was given."),
    "findings": say("Findings"),
    "trends": say("Trends"),
    "vitals": say("Pulse and breathing"),
    "medians": say("Medians over the recording."),
    "rates": say("Min, mean and max are beats a minute."),
    "marks": say("{scale}. The marks are the ends of P and QRS, and the end of T.", scale=SCALE),
    "episodes": say("Episodes"),
    "appendix": say("Appendix"),
}
SIGNER = "\0"
"""It holds the place of the name, which is printed in bold."""


def fixed_words(content: dict[str, Any]) -> dict[str, Any]:
    resting, version = content["resting"], content["version"]
    return WORDS | {
        "language": spoken_language().code,
        "title": say("12-lead ECG report") if resting else say("Holter ECG report"),
        "intervals": say("Median beats") if resting else say("Intervals"),
        "disclaimer": say(
            "Holtera {version} is decision support, not a certified medical device.",
            version=content["engine_version"],
        ),
        "version": say("version {n}", n=version),
        "this_version": say("Version {n}.", n=version),
        "signature": str(_signature(content["credentials"], content["signed_at"])).split(SIGNER, 1),
        "entries_shown": say(
            "{shown} of {all}.", shown=len(content["diary"]), all=content["diary_count"]
        ),
        "worst": [
            say("the worst {shown} of {all}", shown=len(each["worst"]), all=each["count"])
            for each in content["episodes"]
        ],
    }


def _signature(credentials: str, when: str | None) -> str:
    if not credentials:
        return say("Signed electronically by {signer} on {when}", signer=SIGNER, when=when)
    return say(
        "Signed electronically by {signer}, {credentials}, on {when}",
        signer=SIGNER,
        credentials=credentials,
        when=when,
    )
