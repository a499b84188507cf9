"""Real files of other formats than WFDB read as independent readers found them."""

import json

import numpy as np
import pytest

from holtera_analysis import RecordingError, scan
from holtera_devices import open_recording

RECORDINGS = (
    "aecg/hl7_example.xml dicom/toolkit_example.dcm fhir/r4_spec_ekg.json scp/toolkit_example.scp "
    "fhir/spezi_apple_watch.json hl7v2/karolinska_wcm_waveform.hl7 ishne/ECG_P28.01.ecg "
    "muse/easyrecg_mac55.xml polar_h10/DERIVED_ecglogger.csv sierra/v1_03.xml sierra/v1_04_demo.xml"
)
SAME_MINUTE = (
    "continuous.edf 24bit.bdf gap-at-30s.edf plain.csv excel-ukrainian.csv values-only.txt "
    "matlab.mat watch-english.csv waveform.hl7"
)


@pytest.mark.parametrize("name", RECORDINGS.split())
def test_a_sample_reads_as_expected(shared, name):
    expected = json.loads((shared / "formats/expected.json").read_text())[name]
    with open_recording(shared / "formats" / name) as recording:
        assert recording.format == expected["format"]
        assert recording.start_time.isoformat().startswith(expected["start_time"])
        stored = [channel for channel in recording.channels if not channel.derived]
        for channel, facts in zip(stored, expected["channels"], strict=True):
            samples = channel.read()
            assert facts["name"] == channel.name or facts["name"].endswith(f"_{channel.name}")
            assert (channel.unit == "mV") == (facts["unit"] == "mV")
            assert channel.fs == pytest.approx(expected.get("measured_fs", facts["fs"]))
            # What ends in a calibration pulse is read without it.
            assert channel.n == (10 * facts["fs"] if "min_first10s" in facts else facts["n"])
            extremes = [facts.get(f"{end}_first10s", facts[end]) for end in ("min", "max")]
            assert [samples.min(), samples.max()] == pytest.approx(extremes)
            assert samples[:5] == pytest.approx(facts["first5"])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("hl7v2/adt_a01_v23_bom.hl7", r"HL7 message \(ADT\^A01\) with no waveform"),
        ("hl7v2/adt_a01_v251.hl7", r"ADT\^A01"),
        ("hl7v2/adt_a40_merge_v28.hl7", r"ADT\^A40"),
        ("hl7v2/nist_pcd01_pulse.hl7", r"ORU\^R01\) with no waveform"),
        ("ishne/ECG_P28.01.ann", "ISHNE file of beat labels"),
    ],
)
def test_a_sample_with_no_signal_is_named_for_what_it_is(shared, read_file, name, cause):
    with pytest.raises(RecordingError, match=cause):
        read_file((shared / "formats" / name).read_bytes())


def test_one_ecg_in_three_formats_has_the_same_samples(shared, read_file):
    names = ("aecg/hl7_example.xml", "scp/toolkit_example.scp", "dicom/toolkit_example.dcm")
    first, *others = (read_file((shared / "formats" / name).read_bytes()) for name in names)
    for other in others:
        assert other.patient == first.patient
        leads = {lead.name: lead.read() for lead in other.leads}
        for lead in first.leads:
            np.testing.assert_allclose(leads[lead.name], lead.read(), atol=1e-12)


@pytest.mark.parametrize("name", SAME_MINUTE.split())
def test_the_same_minute_reads_the_same_every_way(shared, name):
    with open_recording(shared / "data/mitdb/119.hea") as original:
        expected = original.leads[0].read(0, 21_600)
    if name.startswith("gap"):
        expected = np.insert(expected, 10_800, np.full(10_800, np.nan))
    answers = {"fs": 360, "unit": "uV"} if name.endswith(".txt") else {}
    with open_recording(shared / "formats/same-minute" / name, **answers) as recording:
        assert (recording.leads[0].fs, recording.leads[0].unit) == (360, "mV")
        np.testing.assert_allclose(recording.leads[0].read(), expected, atol=1e-9)
        marks = [(mark.time_s, mark.text) for mark in recording.marks]
        assert marks == [(12.5, "Patient button")] * name.endswith(".edf")


def test_the_calibration_pulse_is_not_a_beat(shared):
    with open_recording(shared / "formats/sierra/v1_04_demo.xml") as recording:
        beats_s = scan(recording).beat_times_s
    assert len(beats_s) > 5
    assert beats_s.max() < 10
