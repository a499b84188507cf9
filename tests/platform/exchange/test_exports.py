"""Exports read back the same through other programs."""

import csv
import datetime as dt
import io
import json
import zipfile

import edfio
import numpy as np
import pytest
import wfdb

from holtera.audit.models import Action, AuditEvent
from holtera.cli import main
from holtera.core.spreadsheets import write_csv
from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.platform.conftest import analysed, rows, upload


@pytest.fixture(scope="module")
def made():
    return simulate(
        180,
        rhythms=[("v_run", 20, 23, 160), ("af", 60, 120, 95)],
        dropouts=[(150, 155)],
        start_time=dt.datetime(2024, 3, 5, 8, 30),
    )


@pytest.fixture
def study(technician, patient, made, tmp_path):
    paths = write_record(made.recording, tmp_path, "source")
    return analysed(upload(technician.api, patient, {p.name: p.read_bytes() for p in paths}))


def export(member, study, kind, **options):
    response = member.api.get(f"/api/v1/studies/{study.id}/export/", {"kind": kind, **options})
    assert response.status_code == 200
    return response.getvalue()


def members(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def test_wfdb_reads_back_and_serves_as_a_reference(viewer, study, made, tmp_path, capsys):
    folder = tmp_path / "export"
    zipfile.ZipFile(io.BytesIO(export(viewer, study, "wfdb"))).extractall(folder)
    name = str(folder / f"holter_{study.id.hex[:8]}")
    record, marks = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    np.testing.assert_allclose(record.p_signal.T, [c.read() for c in made.recording.channels])
    assert record.base_datetime == made.recording.start_time
    assert marks.symbol.count("V") == study.summary["beats"]["V"] == made.labels.count("V")
    assert "".join(marks.aux_note) == "(N(VT(N(AFIB(N(NOISE(N"

    assert main(["evaluate", str(folder), "--out", str(tmp_path)]) == 0
    gross = json.loads((tmp_path / "scorecard.json").read_text())["gross"]
    assert gross["beats"]["missed"] == gross["beats"]["false"] == 0
    assert gross["af"]["hit"] == pytest.approx(study.summary["af"]["duration_s"], abs=0.1)
    assert rows(AuditEvent, action=Action.STUDY_EXPORTED)[0].detail == "wfdb"


def test_edf_reads_back(viewer, study, made):
    edf = edfio.read_edf(export(viewer, study, "edf"))
    for signal, channel in zip(edf.signals, made.recording.channels, strict=True):
        known = ~np.isnan(channel.read())
        np.testing.assert_allclose(signal.data[known], channel.read()[known], atol=1e-6)
    assert (edf.patient.code, edf.startdatetime) == ("TEST-4711", made.recording.start_time)
    texts = [annotation.text for annotation in edf.annotations]
    assert (texts.count("V"), texts.count("Ventricular run")) == (made.labels.count("V"), 1)


def test_json_and_csv_hold_the_beats_the_episodes_and_the_summary(viewer, study):
    document = json.loads(export(viewer, study, "json"))
    assert (document["summary"], document["patient"]["mrn"]) == (study.summary, "TEST-4711")
    tables = {
        name: list(csv.DictReader(io.StringIO(data.decode("utf-8-sig"))))
        for name, data in members(export(viewer, study, "csv")).items()
    }
    assert [(float(row["time_s"]), row["label"]) for row in tables["beats.csv"]] == [
        (beat["time_s"], beat["label"] or "") for beat in document["beats"]
    ]
    assert [row["kind"] for row in tables["episodes.csv"]] == ["v_run", "af", "unreadable"]
    summary = {row["name"]: row["value"] for row in tables["summary.csv"]}
    assert int(summary["beats.total"]) == sum(beat["counted"] for beat in document["beats"])


@pytest.mark.parametrize("kind", ["wfdb", "edf", "csv", "json"])
def test_a_deidentified_export_names_no_person_no_date_and_no_study(viewer, study, kind):
    def text(**options):
        data = export(viewer, study, kind, **options)
        return repr(members(data) if data.startswith(b"PK") else data).lower()

    secrets = ["testpatient", "test-4711", "2024-03", "03/2024", "mar-2024", study.id.hex[:8]]
    assert any(secret in text() for secret in secrets)
    hidden = text(deidentified="true")
    assert [secret for secret in secrets if secret in hidden] == []


def test_a_deidentified_export_has_no_warning_from_the_file(technician, patient, files):
    header = next(name for name in files if name.endswith(".hea"))
    files[header] = files[header].replace(b"05/03/2024", b"45/03/2024")
    study = analysed(upload(technician.api, patient, files))
    assert b"45/03/2024" in export(technician, study, "json")
    assert b"45/03/2024" not in export(technician, study, "json", deidentified="true")


def test_a_misspelt_option_is_refused(viewer, study):
    address = f"/api/v1/studies/{study.id}/export/"
    assert viewer.api.get(address, {"kind": "csv", "de-identified": "true"}).status_code == 400


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " =1", "＝1", 'a";=1'])
@pytest.mark.parametrize("delimiter", ",;")
def test_text_never_becomes_a_formula(text, delimiter):
    file = io.StringIO()
    write_csv([["name", text, -1.5]], file)
    cells = next(csv.reader(io.StringIO(file.getvalue()), delimiter=delimiter))
    assert [cell for cell in cells if cell.strip(' \t"')[0] in "=+-@＝"] in ([], ["-1.5"])


def test_a_patients_name_is_such_text(technician, patient, study):
    technician.api.patch(
        f"/api/v1/patients/{patient.id}/", {"family_name": "=1"}, "application/json"
    )
    assert (
        b'"patient.family_name","\'=1"' in members(export(technician, study, "csv"))["summary.csv"]
    )
