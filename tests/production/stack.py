"""The services of ``docker-compose.yml`` as processes on loopback, with a local S3 server.

Commands, settings and health checks are read from that file. Only hosts, ports and paths differ.
"""

import json
import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path

import boto3
import psycopg
import yaml

from tests.conftest import unavailable
from tests.system.conftest import HOLTERA, Installation, clean_environment, wait_for

ROOT = Path(__file__).parents[2]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
BUCKET, POISON = "holtera-test", b"A file that kills its worker"
# Stands in for a reader that crashes, or is killed for its memory.
SITECUSTOMIZE = f"""
import hashlib, os
def file_digest(*arguments, original=hashlib.file_digest):
    digest = original(*arguments)
    if digest.digest() == hashlib.sha256({POISON!r}).digest():
        os.kill(os.getpid(), 9)
    return digest
hashlib.file_digest = file_digest
"""
ADD_CLINICS = (
    "from pathlib import Path; from holtera.cli.demo.clinics import ensure_clinics; "
    "ensure_clinics(Path('clinics.json'))"
)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return str(free.getsockname()[1])


def postgresql_programs():
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin"))
    return found[-1] if found else unavailable("needs Debian's postgresql")


class Stack(Installation):
    def __init__(self, folder):
        programs = postgresql_programs()
        if not shutil.which("redis-server"):
            unavailable("needs Debian's redis-server")
        environment = clean_environment()
        environment["PATH"] = f"{Path(HOLTERA).parent}:{programs}:{environment['PATH']}"
        super().__init__(folder, environment)
        self.ports = {port: free_port() for port in ("8000", "5432", "6379", "s3")}
        self.url, self.running = f"http://127.0.0.1:{self.ports['8000']}", {}
        # PostgreSQL refuses to run as root, and its own user cannot enter pytest's folders.
        self.owner = "postgres" if os.geteuid() == 0 else None
        self.cluster = tempfile.mkdtemp()
        self.dot_env = {
            "HOLTERA_SECRET_KEY": secrets.token_urlsafe(50),
            "HOLTERA_URL": "https://holtera.example",
            "HOLTERA_DATABASE_PASSWORD": secrets.token_hex(),
            "POSTGRES_PASSWORD": secrets.token_hex(),
            "HOLTERA_S3_BUCKET": BUCKET,
            "HOLTERA_S3_ENDPOINT": f"http://127.0.0.1:{self.ports['s3']}",
            "AWS_ACCESS_KEY_ID": "test",
            "AWS_SECRET_ACCESS_KEY": "test",
            "AWS_DEFAULT_REGION": "us-east-1",
        }

    def local(self, text, name):
        text = re.sub(r"\$\{(\w+):[?-](.*?)}", lambda m: self.dot_env.get(m[1], m[2]), text)
        text = re.sub(r"(?<=[@/])(postgres|redis)(?=:\d)|0\.0\.0\.0", "127.0.0.1", text)
        text = re.sub(r"\b(8000|5432|6379)\b", lambda match: self.ports[match[1]], text)
        return text.replace("/tmp/pulse", str(self.folder / f"{name}.pulse"))

    def settings_of(self, name):
        given = SERVICES[name].get("environment", {})
        settings = {k: self.local(v, name) if v else self.dot_env.get(k) for k, v in given.items()}
        return self.environment | {name: value for name, value in settings.items() if value}

    def spawn(self, name, command, environment, **options):
        with self.log.open("a") as log:
            self.running[name] = subprocess.Popen(
                command, env=environment, stdout=log, stderr=log, start_new_session=True, **options
            )
        self.started.append(self.running[name])

    def start_services(self, *names):
        for name in names:
            command = [self.local(word, name) for word in SERVICES[name]["command"]]
            # Each container has a disk of its own, so all that they share is the servers.
            more = {"HOLTERA_DATA_DIR": str(self.folder / name), "HOLTERA_JOB_LEASE_S": "3"}
            more |= {"HOLTERA_NOT_MONITORED_S": "4"}
            more |= {"PYTHONPATH": str(self.folder / "hooks")} if name == "batch" else {}
            options = {"cwd": self.folder}
            if name == "postgres":
                command += ["-D", self.cluster, "-p", self.ports["5432"], "-h", "127.0.0.1"]
                command += ["-k", self.cluster, "-c", "fsync=off"]
                options = {"user": self.owner, "cwd": self.cluster}
            elif name == "redis":
                command += ["--port", self.ports["6379"], "--bind", "127.0.0.1"]
            (self.folder / f"{name}.pulse").unlink(missing_ok=True)
            self.spawn(name, command, self.settings_of(name) | more, **options)
        for name in names:
            wait_for(lambda name=name: self.is_healthy(name), f"{name} to be healthy", step_s=0.3)

    def is_healthy(self, name):
        assert self.running[name].poll() is None, self.log.read_text()
        kind, *words = (self.local(word, name) for word in SERVICES[name]["healthcheck"]["test"])
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        return not subprocess.run(command, env=self.environment, capture_output=True).returncode

    def kill(self, name):
        process = self.running.pop(name)
        # PostgreSQL's processes have groups of their own. This signal ends them as a crash would.
        os.killpg(process.pid, signal.SIGQUIT if name == "postgres" else signal.SIGKILL)
        process.wait()

    @contextmanager
    def frozen(self, *names):
        groups = [self.running[name].pid for name in names]
        try:
            for group in groups:
                os.killpg(group, signal.SIGSTOP)
            yield
        finally:
            for group in groups:
                os.killpg(group, signal.SIGCONT)

    def up(self):
        (self.folder / "hooks").mkdir()
        (self.folder / "hooks/sitecustomize.py").write_text(SITECUSTOMIZE)
        s3 = [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", self.ports["s3"]]
        self.spawn("s3", s3, self.environment | {"MOTO_EC2_LOAD_DEFAULT_AMIS": "false"})
        if self.owner:
            shutil.chown(self.cluster, self.owner)
        initdb = ["initdb", "-D", self.cluster, "-A", "trust", "-U", "postgres", "-E", "UTF8", "-N"]
        options = {"check": True, "capture_output": True, "cwd": self.cluster}
        subprocess.run([*initdb, "--no-locale"], env=self.environment, user=self.owner, **options)
        self.start_services("postgres", "redis")
        script = ROOT / SERVICES["postgres"]["volumes"][1].partition(":")[0]
        psql = ["psql", "-v", "ON_ERROR_STOP=1", "-f", script, self.database("postgres")]
        subprocess.run(psql, env=self.settings_of("postgres"), **options)
        self.start_services("web")
        self.wait_for_line(self.running["s3"], "Running on")
        self.s3 = boto3.client(
            "s3",
            "us-east-1",
            endpoint_url=self.dot_env["HOLTERA_S3_ENDPOINT"],
            aws_access_key_id="test",
            aws_secret_access_key="test",
        )
        self.s3.create_bucket(Bucket=BUCKET)
        self.start_services("live", "batch", "scheduler")
        self.environment = self.environment | {
            name: value for name, value in self.settings_of("web").items() if "PULSE" not in name
        }
        assert self.run("manage", "shell", "-c", ADD_CLINICS).returncode == 0
        self.facts = json.loads((self.folder / "clinics.json").read_text())
        self.clinic = self.facts["clinics"][0]

    def down(self):
        if "postgres" in self.running:
            self.kill("postgres")
        self.kill_all()
        shutil.rmtree(self.cluster, ignore_errors=True)

    def database(self, role, name=None):
        return f"postgres://{role}@127.0.0.1:{self.ports['5432']}/{name or role}"

    def sql(self, statement, *values):
        """As the superuser, who sees every clinic."""
        with psycopg.connect(self.database("postgres", "holtera"), autocommit=True) as connection:
            cursor = connection.execute(statement, values or None)
            return cursor.fetchall() if cursor.description else None

    def objects(self, prefix=""):
        pages = self.s3.get_paginator("list_objects_v2").paginate(Bucket=BUCKET, Prefix=prefix)
        return [each["Key"] for page in pages for each in page.get("Contents", [])]
