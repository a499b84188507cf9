"""Draft a summary for the patient. It never reassures: only the physician may add that."""

from holtera.core.languages import in_language
from holtera.orders.models import Order
from holtera.reports.models import Report
from holtera_analysis.core.messages import joined, say

EPISODES = {
    "vf": say("At one point, your heart had a dangerous rhythm that stops it from pumping."),
    "v_run": say("There were runs of extra beats from the lower chambers of your heart."),
    "av_block": say(
        "At times, the signal between the upper and lower chambers of your heart was slowed or "
        "blocked."
    ),
    "pause": say("At times, your heart paused for longer than is usual."),
    "af": say(
        "At times, your heart had an irregular rhythm, called atrial fibrillation or flutter."
    ),
    "sv_run": say("There were runs of extra beats from the upper chambers of your heart."),
}
CRITICAL = say(
    "This result needs attention without delay. If your doctor has not spoken to you about it "
    "yet, call them now."
)
OTHERWISE = say("Your doctor will explain what the report means for you, and what happens next.")


def drafted_summary(order: Order, report: Report) -> str:
    """Doubtful episodes are left to the physician's own words."""
    summary = report.summary
    kinds = {each["kind"] for each in summary["episodes"] if not each.get("uncertain")}
    sentences = [say("A physician has read your recording.")]
    sentences += [text for kind, text in EPISODES.items() if kind in kinds]
    if (mean_bpm := summary["heart_rate"]["mean"]) is not None:
        sentences.append(
            say("On average, your heart beat {mean_bpm:.0f} times a minute.", mean_bpm=mean_bpm)
        )
    critical = order.notices.filter(report_id=report.id).exists()
    with in_language(order.clinic.report_language):
        return f"{joined(sentences)}\n\n{CRITICAL if critical else OTHERWISE}"
