"""A demo installation for a benchmark to work against."""

import json
import os
import signal
import subprocess
import sys
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlencode
from urllib.request import HTTPCookieProcessor, Request, build_opener, urlopen

PIECE_BYTES = 16 * 1024**2


@dataclass(frozen=True)
class Demo:
    url: str
    clinic: dict[str, Any]
    group: int

    def api(self, method: str, route: str, body: Any = None) -> Any:
        headers = {"Authorization": f"Bearer {self.clinic['physician']['token']}"}
        if isinstance(body, dict):
            body, headers["Content-Type"] = json.dumps(body).encode(), "application/json"
        with urlopen(Request(f"{self.url}/api/v1/{route}", body, headers, method=method)) as answer:
            return json.load(answer)

    def add_webhook(self, url: str) -> None:
        browser, admin = build_opener(HTTPCookieProcessor()), self.clinic["administrator"]
        for page, fields in (
            ("sign-in/", {"login": admin["email"], "password": admin["password"]}),
            (f"clinics/{self.clinic['id']}/alerts/delivery/", {"url": url, "topic": "alerts"}),
        ):
            form = browser.open(f"{self.url}/{page}").read().decode()
            token = form.partition('csrfmiddlewaretoken" value="')[2].partition('"')[0]
            browser.open(
                f"{self.url}/{page}", urlencode(fields | {"csrfmiddlewaretoken": token}).encode()
            )

    def analysed(self, paths: list[Path]) -> str:
        """Upload a recording in pieces, and return its study's id once that is ready."""
        person = {"mrn": f"TEST-{uuid.uuid4().hex[:8]}", "family_name": "Test patient"}
        patient = self.api("POST", "patients/", person)
        files = [{"name": path.name, "size": path.stat().st_size} for path in paths]
        made = self.api("POST", "uploads/", {"patient": patient["id"], "files": files})
        upload = f"uploads/{made['id']}/"
        for number, path in enumerate(paths):
            with path.open("rb") as file:
                while piece := file.read(PIECE_BYTES):
                    offset = file.tell() - len(piece)
                    self.api("PUT", f"{upload}files/{number}/?offset={offset}", piece)
        while (state := self.api("GET", upload))["status"] == "sorting":
            time.sleep(0.5)
        while (study := self.api("GET", f"studies/{state['studies'][0]}/"))["status"] != "ready":
            if study["error"]:
                sys.exit(study["error"])
            time.sleep(0.5)
        return str(study["id"])


@contextmanager
def running_demo(folder: Path, settings: dict[str, str] | None = None) -> Iterator[Demo]:
    program, facts = Path(sys.executable).with_name("holtera"), folder / "demo.json"
    command = [str(program), "demo", "--empty", "--port", "0", "--data-dir", str(folder)]
    with subprocess.Popen(
        command,
        env=os.environ | (settings or {}),
        stdout=subprocess.DEVNULL,
        start_new_session=True,
    ) as process:
        try:
            while not facts.exists() and process.poll() is None:
                time.sleep(0.2)
            found = json.loads(facts.read_text())
            yield Demo(found["url"], found["clinics"][0], process.pid)
        finally:
            os.killpg(process.pid, signal.SIGTERM)
