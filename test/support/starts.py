"""Starts of a copy of the package that has a tiny kernel, as the real ones take seconds."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import faharris_ros

HELPER = "from faharris_ros.jit.kernel import step\n@step\ndef factor():\n    return {}\n"
KERNEL = """from numba import types
from faharris_ros.jit.kernel import kernel
from faharris_ros.other import helper
@kernel(types.int64)
def scale(value):
    return value * helper.factor()
"""
_START = """
import logging, os, resource, signal, sys
os.environ.update({variables!r})
sys.path.insert(0, {site!r})
logging.basicConfig(format="%(levelname)s %(message)s", level="INFO")
{first}
from faharris_ros.sample.main import scale
print("RESULT", scale(1))
"""
# Each start is a fork of a process that has loaded Numba and nothing of ours. That saves a second.
_FORKER = """
import json, os, sys, traceback, numba
numba.njit(lambda value: value**2)(1.0)
for line in sys.stdin:
    if os.fork() == 0:
        try:
            exec(json.loads(line), {})
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    print("\\nEXIT", os.waitstatus_to_exitcode(os.wait()[1]))
"""


class Start(NamedTuple):
    exit_code: int
    said: str

    @property
    def outcome(self):
        """The kernel's result, and where its code came from."""
        assert self.exit_code == 0, self.said
        source = "compiled" if "INFO compiling" in self.said else "loaded"
        return int(self.said.partition("RESULT")[2].split()[0]), source

    @property
    def warnings(self):
        return [line for line in self.said.splitlines() if line.startswith("WARNING")]


def open_python(*arguments, **variables):
    unset = "XDG_CACHE_HOME", "NUMBA_CACHE_DIR", "PYTHONPYCACHEPREFIX"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    return subprocess.Popen(
        [sys.executable, "-Bu", *arguments],
        env=environment | variables,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def open_forker():
    return open_python("-c", _FORKER)


class Install:
    def __init__(self, folder, forker):
        self._forker = forker
        self.site, self.package = folder / "site", folder / "site" / "faharris_ros"
        self.cache = folder / "home" / ".cache" / "faharris_ros"
        self._variables = {"HOME": str(folder / "home"), "TMPDIR": str(folder)}
        original = Path(faharris_ros.__file__).parent
        for part in "jit", "cli":
            shutil.copytree(original / part, self.package / part, ignore=lambda *_: ["__pycache__"])
        for file in original.glob("*.py"):
            shutil.copy(file, self.package)
        self.helper = self.write("other/helper.py", HELPER.format(2))
        self.write("sample/main.py", KERNEL)

    def write(self, name, text):
        (file := self.package / name).parent.mkdir(exist_ok=True)
        file.write_text(text)
        return file

    def code(self, first="", **variables):
        variables = self._variables | variables
        return _START.format(variables=variables, site=str(self.site), first=first)

    def start(self, first="", **variables):
        print(json.dumps(self.code(first, **variables)), file=self._forker.stdin, flush=True)
        said = ""
        while not (line := next(self._forker.stdout)).startswith("EXIT"):
            said += line
        return Start(int(line.split()[1]), said)

    def start_afresh(self, *options, first="", **variables):
        """For what Python and Numba settle as they load."""
        process = open_python(*options, "-c", self.code(first), **variables)
        said, _ = process.communicate()
        return Start(process.returncode, said)
