"""Runs the command line in this process, in a folder that holds a few tables."""

import json
from dataclasses import dataclass
from shlex import split

import pytest

from fairalloc.cli.app import invoke

FILES = {
    # Picking in turn, Alice takes piano and lamp (7), and Bob takes sofa (3; hers is worth 6).
    "estate.csv": "agent,piano,sofa,lamp\nAlice,6,3,1\nBob,5,3,1\n",
    "greedy.csv": "agent,object\nAlice,piano\nAlice,sofa\nAlice,lamp\nBob,\n",
    "rooms.csv": "agent,north,south\nAlice,5,3\nBob,4,1\n",
}


@dataclass
class Ran:
    code: int
    out: str
    err: str

    @property
    def text(self):
        """Standard output, without its line breaks and padding."""
        return " ".join(self.out.split())

    @property
    def document(self):
        return json.loads(self.out)

    @property
    def result(self):
        (result,) = self.document["results"]
        return result


@pytest.fixture
def folder(tmp_path, monkeypatch):
    for name, content in FILES.items():
        (tmp_path / name).write_text(content)
    monkeypatch.chdir(tmp_path)
    for variable in ("COLUMNS", "NO_COLOR", "FORCE_COLOR", "TTY_COMPATIBLE"):
        monkeypatch.delenv(variable, raising=False)
    return tmp_path


@pytest.fixture
def cli(folder, capfd):
    def run(line):
        return Ran(invoke(split(line)), *capfd.readouterr())

    return run
