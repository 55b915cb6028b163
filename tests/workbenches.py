"""Workbenches for tests: one in this process that takes steps as a page would, and one that runs as `uetp serve`."""

import base64
import http.client
import json
import os
import subprocess
import sys
from contextlib import closing
from urllib.parse import urlsplit

from paths import ROOT

import uetp
from uetp.workbench import api
from uetp.workbench.form import Form
from uetp.workbench.notes import collected

EXAMPLE = ROOT / "examples" / "office"
STEPS_OF_A_SOLVE = 300_000


def sent(**files):
    """Files as a page sends them. A keyword's last underscore stands for a dot."""
    named = {".".join(name.rsplit("_", 1)): data for name, data in files.items()}
    return [as_sent(name, data.encode() if isinstance(data, str) else data) for name, data in named.items()]


def as_sent(name, data):
    return {"name": name, "data": base64.b64encode(data).decode()}


def read_in(folder):
    with collected():
        return uetp.read(folder / "project.toml")


def solve_in(folder):
    """Give a workbench's folder a timetable, as the command line would. It is the same on every machine."""
    instance = read_in(folder)
    result = uetp.solve(instance, threads=1, iterations=STEPS_OF_A_SOLVE)
    uetp.write(folder / "timetable.json", instance, result)
    return result


class Desk:
    """A session in this process, with a page that is always up to date."""

    def __init__(self, session):
        self.session, self.root, self.told = session, session.folder.root, None

    @property
    def state(self):
        return json.loads(json.dumps(api.state(self.session)))

    def step(self, step, /, **fields):
        answer = api.step(self.session, step, Form({"revision": self.state["revision"]} | fields))
        self.told = answer["told"]
        return answer["state"]

    def ask(self, question, /, **fields):
        return api.ask(self.session, question, Form(fields))

    def table(self, kind):
        """The place and the description of the first table of a kind."""
        return next((place, table) for place, table in enumerate(self.state["tables"]) if table["kind"] == kind)

    def exam(self, label):
        return next(exam for exam in self.state["board"]["exams"] if exam["label"] == label)

    def files(self):
        return {name: self.session.folder.read(name) for name in self.session.folder.names()}


class Server:
    """`uetp serve` in a process of its own, on a free port of loopback."""

    def __init__(self, folder, *arguments, browser=None):
        command = [sys.executable, "-m", "uetp", "serve", *map(str, arguments), "--port", "0"]
        environment = os.environ | {"OMP_NUM_THREADS": "1"} | ({"BROWSER": str(browser)} if browser else {})
        self.process = subprocess.Popen(
            command + ([] if browser else ["--no-browser"]),
            cwd=folder,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.address = self.process.stdout.readline().strip()
        assert self.address, self.process.communicate()[1]
        self.port, self.prefix = urlsplit(self.address).port, urlsplit(self.address).path

    def request(self, method, path, body=None, headers=None):
        """The status, headers and body of the answer. The path is sent as it stands."""
        with closing(http.client.HTTPConnection("127.0.0.1", self.port, timeout=300)) as connection:
            connection.request(method, path, body, headers or {})
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def call(self, name, /, **fields):
        status, _, body = self.request("POST", f"{self.prefix}api/{name}", json.dumps(fields))
        assert status == 200, body
        return json.loads(body)

    def step(self, name, /, **fields):
        return self.call(name, revision=self.call("state")["revision"], **fields)["state"]

    def end(self, kill=False):
        """Its exit status, and what it wrote on standard error."""
        if self.process.returncode is None:
            (self.process.kill if kill else self.process.terminate)()
            self.errors = self.process.communicate()[1]
        return self.process.returncode, self.errors
