"""Plugins as text, and a way to run the command on them."""

import json
import subprocess
import sys
from importlib import import_module

from fairalloc.cli.app import invoke

VALUES = {"Ann": [3, 2, 1], "Bo": [1, 2, 3]}


def hoarder(name="hoard", body="pass"):
    """The source of a plugin whose mechanism gives the first agent everything."""
    return f'''
from fairalloc.plugin import mechanism

@mechanism("{name}", environments="general")
def give(market):
    """Everything goes to the first agent."""
    {body}
    return {{0: market.objects}}
'''


class Site:
    """A folder on the import path, in which distributions are installed by hand."""

    def __init__(self, folder):
        self.folder = folder

    def install(self, name, source, attribute=""):
        module = name.replace("-", "_")
        (self.folder / f"{module}.py").write_text(source)
        info = self.folder / f"{module}-1.2.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.2\n")
        (info / "entry_points.txt").write_text(f"[fairalloc]\nentry = {module}{attribute}\n")
        return self.folder / f"{module}.py"

    def module(self, name):
        return import_module(name.replace("-", "_"))


def command(capsys, *arguments):
    """The exit status and output; with --json, the document's results."""
    code = invoke([str(each) for each in arguments])
    out, err = capsys.readouterr()
    if "--json" in arguments:
        return code, json.loads(out)["results"]
    return code, " ".join((out + err).split())


def process(*arguments, **keys):
    line = [sys.executable, "-m", *map(str, arguments)]
    return subprocess.run(line, capture_output=True, text=True, timeout=120, check=False, **keys)
