"""Break one real process at a time. Nothing acknowledged is lost, and nothing is done twice."""

import socket
import subprocess
import uuid
from contextlib import closing, suppress
from pathlib import Path

import pytest
import redis
import requests

from holtera_devices import simulate
from holtera_devices.wfdb.writer import write_record
from tests.conftest import unavailable
from tests.system.conftest import wait_for
from tests.system.streaming import alerts_of, outage_alerts, state_of, stream_once

from .stack import POISON, free_port, postgresql_programs

NAME = "Faultpatient"


@pytest.fixture(scope="module")
def hours(tmp_path_factory):
    made = simulate(2 * 3600, fs=128, leads=("II",))
    return len(made.beat_times_s), write_record(made.recording, tmp_path_factory.mktemp("h"), "h")


def new_patient(site):
    body = {"mrn": uuid.uuid4().hex, "family_name": NAME}
    return site.api("POST", "patients/", json=body).json()["id"]


def done_once(stack, study_id):
    """Return its number of beats."""
    study = stack.study_when(study_id, "ready", "failed")
    assert study["status"] == "ready", study["error"]
    trail = (
        "SELECT count(*) FROM audit_auditevent WHERE action = 'study.analysed' AND target_id = %s"
    )
    assert stack.sql(trail, study_id) == [(1,)]
    results = f"{stack.clinic['id']}/{study_id}/results/"
    wait_for(lambda: len({key.split("/")[3] for key in stack.objects(results)}) == 1, "one result")
    assert NAME not in stack.log.read_text()
    return study["summary"]["beats"]["total"]


def attempts(stack, study_id):
    return stack.sql("SELECT attempts FROM studies_job WHERE study_id = %s", study_id)[0][0]


def in_mid_analysis(stack, paths):
    study_id = stack.upload(paths)
    wait_for(lambda: stack.objects(f"{stack.clinic['id']}/{study_id}/results/"), "a first chunk")
    return study_id


def pause_alert(stack):
    """Stream an arrest, and return a function that gives its alerts."""
    patient = stream_once(stack, NAME, pauses=[(18, 25)])
    return lambda: [each for each in alerts_of(stack, patient=patient) if not each["clinic_wide"]]


def test_a_worker_is_killed_in_mid_analysis(stack, hours):
    study_id = in_mid_analysis(stack, hours[1])
    stack.kill("batch")
    stack.start_services("batch")
    assert (done_once(stack, study_id), attempts(stack, study_id)) == (hours[0], 2)


def test_the_web_server_is_killed_in_mid_upload(stack, hours):
    patient, sizes = new_patient(stack), [path.stat().st_size for path in hours[1]]
    files = [{"name": path.name, "size": size} for path, size in zip(hours[1], sizes, strict=True)]
    upload = stack.api("POST", "uploads/", json={"patient": patient, "files": files}).json()["id"]
    large = sizes.index(max(sizes))
    data, piece = hours[1][large].read_bytes(), f"uploads/{upload}/files/{large}/?offset="
    assert stack.api("PUT", f"{piece}0", data=data[:100_000]).ok
    with closing(socket.create_connection(("127.0.0.1", int(stack.ports["8000"])))) as sending:
        head = (
            f"PUT /api/v1/{piece}100000 HTTP/1.1\r\nHost: localhost\r\n"
            f"Authorization: Bearer {stack.clinic['physician']['token']}\r\n"
            f"Content-Length: {len(data) - 100_000}\r\n\r\n"
        )
        sending.sendall(head.encode() + data[100_000:300_000])
        stack.kill("web")
    stack.start_services("web")

    state = stack.api("GET", f"uploads/{upload}/").json()
    assert state["files"][large]["received"] == 100_000
    assert stack.api("PUT", f"{piece}100000", data=data[100_000:]).ok
    small = hours[1][1 - large].read_bytes()
    assert stack.api("PUT", f"uploads/{upload}/files/{1 - large}/?offset=0", data=small).ok
    (study_id,) = wait_for(lambda: stack.api("GET", f"uploads/{upload}/").json()["studies"], "it")
    assert done_once(stack, study_id) == hours[0]


def test_all_goes_on_without_redis_even_in_a_worker_that_starts_then(stack, minute_files):
    stack.kill("redis")
    stack.kill("live")
    stack.start_services("live")
    study_id, alerts = stack.upload(minute_files), pause_alert(stack)
    assert [each["kind"] for each in wait_for(alerts, "the alert")] == ["pause"]
    assert done_once(stack, study_id) > 50
    assert stack.readiness()["broker"] == "down"
    stack.start_services("redis")
    wait_for(lambda: stack.readiness()["status"] == "ok", "readiness")


def test_nothing_waits_on_a_frozen_redis(stack, minute_files):
    with stack.frozen("redis"):
        study_id, alerts = stack.upload(minute_files), pause_alert(stack)
        assert [each["kind"] for each in wait_for(alerts, "the alert")] == ["pause"]
        assert done_once(stack, study_id) > 50
        assert [stack.readiness()[part] for part in ("database", "broker")] == ["ok", "down"]
        assert requests.get(f"{stack.url}/healthz", timeout=30).ok


@pytest.mark.parametrize("fault", ["dead", "frozen"])
def test_the_clinic_is_told_when_only_the_web_server_is_left(stack, fault):
    def unresolved():
        return [each for each in outage_alerts(stack) if each["status"] != "resolved"]

    wait_for(lambda: not unresolved(), "any earlier outage to clear")
    if fault == "dead":
        stack.kill("live")
    with stack.frozen("redis", "batch", "scheduler", *["live"] * (fault == "frozen")):
        patients = [stream_once(stack, NAME), stream_once(stack, NAME, pauses=[(18, 25)])]
        wait_for(lambda: {state_of(stack, x) for x in patients} == {"not_monitored"}, "the state")
        (alert,) = wait_for(unresolved, "the alert")
        assert alert["severity"] == "urgent"
        wait_for(lambda: stack.readiness()["workers"]["live"] == "down", "readiness to tell")
        assert stack.readiness()["oldest_unanalysed_s"] >= 4
    if fault == "dead":
        stack.start_services("live")
    wait_for(lambda: not unresolved(), "the alert to clear")
    wait_for(lambda: state_of(stack, patients[1]) == "unstable", "the pause to be found after all")


def test_postgresql_is_restarted(stack, hours):
    alerts, study_id = pause_alert(stack), in_mid_analysis(stack, hours[1])
    stack.kill("postgres")
    refusal = stack.api("POST", "patients/", json={"mrn": "TEST-DOWN", "family_name": NAME})
    assert (refusal.status_code, refusal.headers["Retry-After"]) == (503, "5")
    assert requests.get(f"{stack.url}/healthz", timeout=30).status_code == 503
    stack.start_services("postgres")
    assert done_once(stack, study_id) == hours[0]
    assert len(wait_for(alerts, "the alert")) == len(wait_for(pause_alert(stack), "the next")) == 1


def test_a_task_is_delivered_twice(stack, minute_files):
    stack.kill("batch")
    study_id, broker = stack.upload(minute_files), redis.Redis(port=int(stack.ports["6379"]))
    wait_for(lambda: broker.llen("batch"), "the message")
    assert broker.rpush("batch", *broker.lrange("batch", 0, -1) * 3) >= 4
    stack.start_services("batch")
    done_once(stack, study_id)
    wait_for(lambda: not broker.llen("batch"), "the repeats to be taken")
    assert (done_once(stack, study_id) > 50, attempts(stack, study_id)) == (True, 1)


def test_a_file_that_kills_its_worker_fails_and_holds_nobody_up(stack, minute_files, tmp_path):
    (poison := tmp_path / "poison.edf").write_bytes(POISON)
    poisoned, sound = stack.upload([poison]), stack.upload(minute_files)
    done_once(stack, sound)
    assert "broke off 3 times" in stack.study_when(poisoned, "ready", "failed")["error"]
    ends = "SELECT study_id::text FROM studies_job WHERE study_id IN (%s, %s) ORDER BY finished_at"
    assert stack.sql(ends, poisoned, sound) == [(sound,), (poisoned,)]


def test_the_scheduler_escalates_with_no_live_worker(stack):
    (alert,) = wait_for(pause_alert(stack), "the alert")
    stack.kill("live")
    stack.sql("UPDATE alerts_alert SET escalate_at = now() WHERE id = %s", alert["id"])
    escalated = "SELECT 1 FROM alerts_alert WHERE id = %s AND escalations = 1"
    assert wait_for(lambda: stack.sql(escalated, alert["id"]), "the escalation")
    stack.start_services("live")


def test_a_hundred_uploads_starve_no_other_clinic_and_no_alert(stack, minute_files, monkeypatch):
    def backlog():
        return requests.get(f"{stack.url}/healthz?detail", timeout=30).json()["queue_depth"][
            "batch"
        ]

    patient = new_patient(stack)
    files = [("files", (path.name, path.read_bytes())) for path in minute_files]
    stack.kill("batch")
    for _ in range(100):
        assert stack.api("POST", "studies/", data={"patient": patient}, files=files).ok
    monkeypatch.setattr(stack, "clinic", stack.facts["clinics"][1])
    study_id = stack.upload(minute_files)
    stack.start_services("batch")
    assert wait_for(pause_alert(stack), "the alert")
    assert backlog() > 0
    done_once(stack, study_id)
    ahead = stack.sql(
        "SELECT count(*) FROM studies_job one, studies_job each WHERE one.study_id = %s "
        "AND each.started_at BETWEEN one.created_at AND one.started_at",
        study_id,
    )
    assert ahead[0][0] <= 3
    # The rest need not be waited for.
    stack.sql("UPDATE studies_job SET state = 'failed' WHERE state = 'queued'")


def postgresql_on(disk, site):
    """Return a script that starts one. Its log of writes lies elsewhere, as the manual asks."""
    programs, port = postgresql_programs(), free_port()
    site.environment["HOLTERA_DATABASE_URL"] = f"postgres://holtera@127.0.0.1:{port}/postgres"
    # It refuses to run as root.
    run, cluster = f"unshare --user --map-user=1 {programs}", f"-D {disk}/cluster"
    address = f"-h 127.0.0.1 -p {port}"
    return f"""
        {run}/initdb {cluster} -X {site.folder}/wal -A trust -U holtera -E UTF8 -N --no-locale
        {run}/postgres {cluster} {address} -k '' -F -c dynamic_shared_memory_type=sysv &
        until {programs}/pg_isready -q -U holtera -d postgres {address}
        do kill -0 $!; sleep 0.1; done
    """


@pytest.mark.parametrize("database", ["sqlite", "postgresql"])
def test_the_disk_fills(site, minute_files, hours, database):
    # A small disk that only these processes see, and that goes when they do.
    private = ["unshare", "--user", "--map-root-user", "--mount", "--ipc", "sh", "-ec"]
    mount = f"mount -t tmpfs -o size=64m none {site.data}"
    site.data.mkdir()
    if not Path("/proc").exists() or subprocess.run([*private, mount]).returncode:
        unavailable("needs Linux's user namespaces")
    server = postgresql_on(site.data, site) if database == "postgresql" else ""
    site.program = [*private, f'{mount}\n{server}\nexec "$@"', "sh", *site.program]
    process = site.start("demo", "--empty", "--port", "0")
    site.wait_for_line(process, "Ctrl-C stops")
    site.read_facts(disk := Path(f"/proc/{process.pid}/root{site.data}"))
    earlier = site.study_when(site.upload(minute_files), "ready")
    patient = new_patient(site)
    files = [("files", (path.name, path.read_bytes())) for path in hours[1]]

    def leave(free_bytes):
        with (disk / "filler").open("ab", buffering=0) as filler:
            with suppress(OSError):
                while True:
                    filler.write(bytes(1 << 16))
            filler.truncate(filler.tell() - free_bytes)

    leave(0)
    refusal = site.api("POST", "studies/", data={"patient": patient}, files=files)
    assert refusal.status_code == 507, refusal.text
    # The database itself runs out of room too, and keeps what it has acknowledged.
    added = {patient, earlier["patient"]}
    for _ in range(40):
        answer = site.api("POST", "patients/", json={"mrn": uuid.uuid4().hex, "family_name": NAME})
        if not answer.ok:
            break
        added.add(answer.json()["id"])
    assert answer.status_code == 507, answer.text
    # There is room for the files now, but not for their result.
    leave(sum(len(data) for _, (_, data) in files) + 400_000)
    study_id = site.api("POST", "studies/", data={"patient": patient}, files=files).json()["id"]
    site.wait_for_line(process, "broke off")
    (disk / "filler").unlink()
    assert site.study_when(study_id, "ready", "failed")["summary"]["beats"]["total"] == hours[0]
    assert site.api("GET", "studies/").json()["results"][1:] == [earlier]
    assert {each["id"] for each in site.api("GET", "patients/").json()["results"]} == added
