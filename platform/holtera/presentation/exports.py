"""The kinds of export, in the words that a page offers them in."""

from holtera_analysis.core.messages import say

WHOLE_PATIENT_TITLE = say("All of the patient's data (zip)")
KINDS = {
    "wfdb": say("WFDB, with annotations (zip)"),
    "edf": say("EDF+, with annotations"),
    "csv": say("Beats, episodes and summary as CSV (zip)"),
    "json": say("Beats, episodes and summary as JSON"),
}
