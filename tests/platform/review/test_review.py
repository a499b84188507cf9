"""Corrections, notes and the worklist."""

import json
import re

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from holtera.audit.models import Action, AuditEvent
from holtera.clinics.services.scoping import clinic_scope
from holtera.patients.models import Patient
from holtera.review.models import DiaryEntry
from holtera.review.services.corrections import correct
from holtera.review.views.panels import PANELS
from holtera.studies.models import Study
from holtera.workers.batch import analyse_next
from tests.platform.conftest import analysed, rows, upload
from tests.platform.reports.test_reports import download, text_of


@pytest.fixture
def study(technician, patient, ectopic):
    return analysed(upload(technician.api, patient, ectopic[1]))


def fetch(member, study):
    return member.api.get(f"/api/v1/studies/{study.id}/").json()


def edit(member, study, action, headers=None, **fields):
    body = {"action": action, **fields}
    return member.post_json(f"studies/{study.id}/edits/", body, headers=headers)


def change(member, study, etag=None, **body):
    """Post as the workstation does."""
    etag = etag or member.api.get(f"/api/v1/studies/{study.id}/")["ETag"]
    headers = {"If-Match": etag, "Accept": "application/json"}
    address = member.url("study-change", study.id)
    return member.browser.post(address, body, "application/json", headers=headers)


def panel(member, study, name, **query):
    response = member.browser.get(member.url("study-panel", study.id), {"panel": name, **query})
    assert response.status_code == 200
    return response.text


def template(summary, label):
    return next(each for each in summary["templates"] if each["label"] == label)


def times_of(ectopic, label):
    made = ectopic[0]
    return [float(t) for t, own in zip(made.beat_times_s, made.labels, strict=True) if own == label]


def test_an_edit_is_in_the_summary_the_exports_and_the_history(technician, study, ectopic):
    times_s = [time_s + 0.1 for time_s in times_of(ectopic, "N")[:3]]
    response = edit(technician, study, "relabel", times_s=[*times_s, 121.5], label="S")
    assert response.status_code == 201
    assert response.json()["description"] == "Labelled 3 beats S; no beat at 1 time"
    assert fetch(technician, study)["summary"]["beats"]["S"] == 3
    export = technician.api.get(f"/api/v1/studies/{study.id}/export/", {"kind": "json"})
    beats = json.loads(export.getvalue())["beats"]
    assert [beat["label"] for beat in beats if beat["corrected"]] == ["S"] * 3
    (listed,) = technician.api.get(f"/api/v1/studies/{study.id}/edits/").json()["results"]
    assert (listed["author"], listed["applied"]) == (technician.user.name, True)
    assert technician.api.get(f"/api/v1/studies/{study.id}/edits/{listed['id']}/").json() == listed
    assert rows(AuditEvent, action=Action.STUDY_CORRECTED)[0].actor_id == technician.user.id


def test_senseless_edits_are_refused_with_their_cause(technician, viewer, study):
    for fields, cause in [
        ({"action": "relabel", "times_s": [121.5], "label": "V"}, "no beat within 150 ms"),
        ({"action": "relabel", "times_s": [1], "label": "X"}, "Give one of N, S"),
        ({"action": "relabel", "time_s": [1], "label": "V"}, "no such field"),
        ({"action": "delete", "times_s": ["nan"]}, "valid number"),
        ({"action": "insert", "times_s": [999], "label": "N"}, "ends at 180 s"),
        ({"action": "mark", "times_s": [5, 4], "label": "af"}, "later end"),
        ({"action": "reject", "episode": {"kind": "af", "start_s": 1}}, "no such episode"),
        ({"action": "delete", "templates": [77]}, "no such template"),
        ({"action": "undo"}, "no correction to undo"),
    ]:
        assert cause in edit(technician, study, **fields).json()["detail"]
    assert edit(viewer, study, "delete", times_s=[1]).status_code == 403
    assert fetch(viewer, study)["summary"] == study.summary


def test_beats_and_stretches_are_inserted_deleted_and_marked(technician, study, ectopic):
    edit(technician, study, "insert", times_s=[121, 122], label="N")
    edit(technician, study, "delete", times_s=times_of(ectopic, "V")[:1])
    edit(technician, study, "mark", times_s=[135, 171], label="af")
    summary = fetch(technician, study)["summary"]
    assert summary["beats"]["total"] == study.summary["beats"]["total"] + 1
    assert (summary["af"]["burden"], summary["longest_rr"]["duration_s"] < 2.5) == (20, True)


def test_each_reviewer_undoes_and_redoes_their_own(technician, physician, study):
    edit(technician, study, "relabel", templates=[template(study.summary, "V")["id"]], label="F")
    edit(physician, study, "mark", times_s=[0, 10], label="unreadable")
    both = fetch(physician, study)["summary"]
    assert edit(technician, study, "undo").json()["applied"] is False
    summary = fetch(physician, study)["summary"]
    assert (summary["beats"]["F"], summary["analyzable_s"]) == (0, 170)
    edit(technician, study, "redo")
    assert fetch(physician, study)["summary"] == both
    edit(technician, study, "undo")
    edit(technician, study, "insert", times_s=[121.5], label="N")
    assert edit(technician, study, "redo").status_code == 409


def test_a_second_reviewer_is_stopped_and_told_who_came_first(technician, physician, study):
    seen = f'"{study.etag}"'
    assert (
        change(technician, study, seen, action="insert", times_s=[121.5], label="N").status_code
        == 200
    )
    assert change(physician, study, seen, action="delete", times_s=[121.5]).status_code == 412
    assert edit(physician, study, "delete", {"If-Match": seen}, times_s=[121.5]).status_code == 412
    state = physician.browser.get(physician.url("study-state", study.id), {"known": study.etag})
    assert state.json()["message"] == f"{technician.user.name}: Inserted 1 N beat."


def test_edits_and_a_set_start_survive_another_analysis(technician, study):
    run = study.summary["ventricular"]["longest_run"]
    edit(technician, study, "reject", episode={"kind": "v_run", "start_s": run["start_s"]})
    assert change(technician, study, action="start", start="2024-03-06T10:00").status_code == 200
    before = fetch(technician, study)
    technician.browser.post(technician.url("study-retry", study.id), {"keep": ""})
    assert edit(technician, study, "undo").status_code == 409
    analyse_next()
    assert rows(Study)[0].result_folder != study.result_folder
    assert fetch(technician, study) == before
    assert before["summary"]["ventricular"]["runs"] == 0


def test_edits_are_set_aside_when_a_new_rate_moves_every_beat(technician, patient, minute):
    table = "\n".join(f"{value:.3f}" for value in minute.recording.leads[0].window(0, 30))
    study = analysed(upload(technician.api, patient, {"t.txt": table.encode()}, fs=250, unit="mV"))
    assert edit(technician, study, "mark", times_s=[0, 10], label="unreadable").status_code == 201
    technician.post_json(f"studies/{study.id}/answers/", {"fs": 300})
    analyse_next()
    after = fetch(technician, study)
    assert after["summary"]["analyzable_s"] == after["summary"]["duration_s"]
    assert "set aside" in " ".join(after["warnings"])


def test_templates_are_split_merged_and_offered_the_same_correction(technician, study, ectopic):
    normal, ventricular = (template(study.summary, label)["id"] for label in "NV")
    assert (
        "differ in class" in edit(technician, study, "merge", templates=[normal, ventricular]).text
    )
    v_s = times_of(ectopic, "V")
    number = change(technician, study, action="relabel", times_s=v_s[:1], label="N").json()[
        "number"
    ]
    offered = int(
        re.search(r'data-count="(\d+)"', panel(technician, study, "members", like=number))[1]
    )
    assert 0.6 * len(v_s) < offered < len(v_s)
    change(technician, study, action="relabel", among={"like": number}, label="N")
    assert fetch(technician, study)["summary"]["beats"]["V"] == len(v_s) - 1 - offered

    edit(technician, study, "merge", templates=[normal, ventricular])
    merged = template(fetch(technician, study)["summary"], "N")
    listed = re.findall(
        r'data-beat-s="(.+?)"', panel(technician, study, "members", template=merged["id"])
    )
    assert all(min(abs(float(time_s) - s) for s in v_s) < 0.1 for time_s in listed[:offered])
    description = edit(technician, study, "split", templates=[merged["id"]]).json()["description"]
    assert description.startswith(f"Split off {template(study.summary, 'V')['beats']} beats")


def test_a_selection_of_intervals_leads_back_to_its_beats(viewer, study):
    (time_s,) = re.findall(
        r'data-beat-s="(.+?)"', panel(viewer, study, "members", rr_from=2500, rr_to=9000)
    )
    assert float(time_s) == pytest.approx(sum(study.summary["longest_rr"].values()), abs=0.01)
    plots = viewer.browser.get(viewer.url("study-plots", study.id)).json()
    assert sum(plots["histogram"]) == study.summary["beats"]["total"] - 1


def test_the_diary_gives_the_rhythm_and_follows_its_clock(technician, study):
    change(technician, study, action="diary", time_s=0, when="2024-03-05T08:32:01", text="<b>Dizzy")
    change(technician, study, action="diary", time_s=61, text="Racing")
    late = change(technician, study, action="diary", time_s=0, when="2024-03-06T08:32", text="x")
    assert "outside the recording" in late.json()["detail"]
    printed = text_of(download(technician, study)).partition("Symptoms and event marks")[2]
    assert "5 Mar 08:32:01 <b>Dizzy A pause of 4.2 s." in printed
    assert re.search(r"08:31:01 Racing Ventricular tachycardia, at 1[56]\d a minute", printed)

    change(technician, study, action="start", start="2024-03-05T08:31")
    shown = " ".join(panel(technician, study, "diary").split())
    assert (shown.count("5 Mar 08:32:01"), shown.count(">Ventricular tachycardia, ")) == (2, 2)
    assert "&lt;b&gt;Dizzy" in shown
    assert fetch(technician, study)["summary"]["hours"][0]["clock"].startswith("2024-03-05T08:31")
    change(technician, study, action="remove", note_id=str(rows(DiaryEntry)[0].id))
    assert [entry.text for entry in rows(DiaryEntry)] == ["Racing"]
    for start, cause in (
        ("2024-03-31T03:30", "skipped"),
        ("2999-01-01T00:00", "past"),
        ("x", "such as"),
    ):
        assert cause in change(technician, study, action="start", start=start).json()["detail"]


def test_a_study_moves_to_the_right_patient_whose_page_compares_studies(technician, study, files):
    other = technician.post_json("patients/", {"mrn": "TEST-2", "family_name": "Testother"}).json()
    assert "No patient has" in change(technician, study, action="patient", mrn="nobody").text
    change(technician, study, action="patient", mrn="test-2")
    assert fetch(technician, study)["patient"] == other["id"]
    analysed(upload(technician.api, rows(Patient, id=other["id"])[0], files))
    page = technician.browser.get(technician.url("patient", other["id"])).text
    assert re.search(r"Ventricular runs.*?>[01]<.*?[▲▼]", page, re.DOTALL)


def test_the_worklist_puts_urgent_first_and_follows_a_hand_over(
    technician, physician, patient, study, files
):
    calm, signed = (analysed(upload(technician.api, patient, files)) for _ in range(2))
    physician.sign(signed)

    def listed(member, **query):
        page = member.browser.get(member.url("worklist"), query).text
        return re.findall(r'id="study-(.+?)"', page)

    assert listed(technician) == [str(each.id) for each in (study, calm, signed)]
    assert (
        listed(technician, finding="ventricular")
        == listed(technician, finding="pause")
        == [str(study.id)]
    )
    technician.browser.post(technician.url("study-assign", calm.id), {"flag": 1, "urgent": "yes"})
    assert listed(technician)[0] == listed(technician, order="oldest")[1] == str(calm.id)

    form = {"conclusion": "By the technician.", "text_version": 0, "note": "See the run."}
    address = technician.url("study-hand-over", study.id)
    refused = technician.browser.post(address, form | {"physician": technician.actor.member.id})
    assert "no such member" in refused.text
    technician.browser.post(address, form | {"physician": physician.actor.member.id})
    assert listed(physician, assignee="me", show="handed_over") == [str(study.id)]
    assert listed(physician, show="ready") == [str(calm.id)]
    page = physician.browser.get(physician.url("report", study.id)).text
    assert "See the run." in page
    assert "By the technician.</textarea>" in page
    technician.browser.post(
        technician.url("study-assign", study.id), {"assignee": technician.actor.member.id}
    )
    assert listed(physician, show="handed_over") == []


def test_a_viewer_reads_every_panel_and_is_offered_no_change(viewer, study):
    for name in PANELS:
        assert not re.search(
            r'data-action|data-do="(label|accept|remove)', panel(viewer, study, name)
        )
    assert change(viewer, study, action="pin", time_s=1).status_code == 403


def test_the_worklist_takes_a_fixed_number_of_queries(physician, patient, study):
    def queries():
        with CaptureQueriesContext(connection) as made:
            page = physician.browser.get(physician.url("worklist"), {"finding": "pause"})
        return len(made), len(page.context["page"])

    queries()
    few, _ = queries()
    with clinic_scope(physician.actor.clinic):
        for _ in range(40):
            study.id, study.assignee, study._state.adding = None, physician.actor.member, True
            study.save()
    assert queries() == (few, 30)


@pytest.mark.parametrize("order", ["", "oldest"])
def test_the_worklists_pages_hold_each_study_once_and_in_order(physician, patient, study, order):
    with clinic_scope(physician.actor.clinic):
        made = [study.id]
        for number in range(1, 107):
            study.id, study._state.adding = None, True
            study.status = "signed" if number > 6 else "ready"
            study.save()
            made.append(study.id)
    pages = (
        physician.browser.get(physician.url("worklist"), {"page": number, "order": order})
        for number in range(1, 5)
    )
    step = 1 if order else -1
    shown = [each.id for page in pages for each in page.context["page"]]
    assert shown == made[:7][::step] + made[7:][::step]


def test_a_correction_that_was_rolled_back_lends_nothing_to_the_next(physician, study):
    def fail(*_):
        raise OSError("Test: the disk is full.")

    before = fetch(physician, study)["summary"]["beats"]
    with clinic_scope(physician.actor.clinic), pytest.raises(OSError, match="disk is full"):
        correct(
            actor=physician.actor,
            study_id=study.id,
            expected_etag=None,
            follow=fail,
            action="delete",
            among={"start_s": 10, "end_s": 30},
        )
    assert edit(physician, study, "mark", times_s=[1, 2], label="not_af").status_code == 201
    assert fetch(physician, study)["summary"]["beats"] == before
