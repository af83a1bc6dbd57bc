"""On a copy of the package with a tiny kernel, as the real ones take seconds to compile."""

import os
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import faharris_ros
from support.files import FAHARRIS

HELPER = "from faharris_ros.jit.kernel import step\n@step\ndef factor():\n    return {}\n"
KERNEL = """from numba import types
from faharris_ros.jit.kernel import kernel
from faharris_ros.other import helper
@kernel(types.int64)
def scale(value):
    return value * helper.factor()
"""
PROBE = "from faharris_ros.sample.main import scale; print(scale(1), len(scale.stats.cache_hits))"


@pytest.fixture
def package(tmp_path):
    package = tmp_path / "site" / "faharris_ros"
    shutil.copytree(Path(faharris_ros.__file__).parent, package, ignore=lambda *_: ["__pycache__"])
    (package / "sample").mkdir()
    (package / "other").mkdir()
    (package / "sample" / "main.py").write_text(KERNEL)
    (package / "other" / "helper.py").write_text(HELPER.format(2))
    return package


def probe(package, first="", **variables):
    """The kernel's result, and whether it came from the cache."""
    unset = "HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"
    environment = {name: value for name, value in os.environ.items() if name not in unset}
    environment |= {"TMPDIR": str(package.parents[1])} | variables
    command = [sys.executable, "-B", "-c", f"{first}\n{PROBE}"]
    output = subprocess.check_output(command, cwd=package.parent, env=environment, text=True)
    result, hits = output.split()
    return int(result), hits == "1"


def test_the_cache_follows_the_content_of_every_kernel_file(package, tmp_path):
    home = str(tmp_path / "home")
    assert probe(package, HOME=home) == (2, False)
    for source in package.rglob("*.py"):
        os.utime(source, (1, 1))
    (package / "sample" / "unrelated.py").write_text("")
    assert probe(package, HOME=home) == (2, True)
    (package / "other" / "helper.py").write_text(HELPER.format(3))
    assert probe(package, HOME=home) == (3, False)
    with (package / "jit" / "lanes.py").open("a") as shared_source:
        shared_source.write("\n")
    assert probe(package, HOME=home) == (3, False)


def test_it_needs_no_home_and_writes_nothing_into_the_install(package):
    before = set(package.rglob("*"))
    assert [probe(package, HOME="/proc/nowhere") for _ in range(2)] == [(2, False), (2, True)]
    assert set(package.rglob("*")) == before


def test_a_temporary_folder_that_others_can_write_is_not_trusted(package, tmp_path):
    planted = tmp_path / f"faharris_ros-{os.getuid()}"
    planted.mkdir()
    planted.chmod(0o777)
    assert probe(package) == (2, False)
    assert not any(planted.iterdir())


def test_a_damaged_cache_is_rebuilt(package, tmp_path):
    probe(package)
    for index in tmp_path.rglob("*.nbi"):
        index.write_bytes(index.read_bytes()[:40])
    assert [probe(package) for _ in range(2)] == [(2, False), (2, True)]


@pytest.mark.parametrize(
    "change",
    [
        "del caching._CacheLocator",
        "del caching.CompileResultCacheImpl",
        "caching._CacheLocator.__abstractmethods__ = {'new'}; "
        "caching._CacheLocator.new = abc.abstractmethod(lambda self: 0)",
        "caching.FunctionCache.__init__ = lambda self, function, more: None",
        "caching.Cache.load_overload = caching.Cache.save_overload = lambda self: None",
    ],
)
def test_a_numba_with_other_internals_costs_only_the_cache(package, change):
    first = f"import abc, numba; from numba.core import caching; {change}"
    assert [probe(package, first) for _ in range(2)] == [(2, False)] * 2


def test_running_without_the_compiler_is_refused_by_name():
    command = [*FAHARRIS, "detect", __file__, "-o", "-"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("faharris: NUMBA_DISABLE_JIT is set")


def test_the_compile_command_leaves_nothing_for_a_first_start(package, tmp_path):
    for source in package.rglob("*.py"):
        if source.parent.name != "sample":  # the real kernels would take half a minute
            source.write_text(source.read_text().replace("\n@kernel(", "\n@ kernel("))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "image")}
    start = "import sys, faharris_ros.cli.main as m; sys.exit(m.main(['compile']))"
    said = subprocess.check_output(
        [sys.executable, "-c", start], cwd=package.parent, env=environment
    )
    assert bytes(tmp_path / "image") in said
    assert probe(package, NUMBA_CACHE_DIR=str(tmp_path / "image")) == (2, True)


def test_processes_that_start_together_compile_each_kernel_once(package):
    with ThreadPoolExecutor(3) as pool:
        results = pool.map(lambda _: probe(package), range(3))
    assert sorted(results) == [(2, False), (2, True), (2, True)]
