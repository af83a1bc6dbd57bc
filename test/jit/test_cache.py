import ast
import fcntl
import os
import py_compile
import random
import shutil
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import faharris_ros
from support.files import FAHARRIS
from support.starts import HELPER, KERNEL

COMPILED, LOADED = (2, "compiled"), (2, "loaded")
FULL_DISK = "resource.setrlimit(resource.RLIMIT_FSIZE, ({0}, {0}))"
COMPILE_COMMAND = "import faharris_ros.cli.compile as command; command.run(None)"


def outcomes(install, count=2, first="", **variables):
    return [install.start(first, **variables).outcome for _ in range(count)]


def entry_of(install):
    (entry,) = install.cache.glob("*/*.scale")
    return entry


def test_a_normal_start_warns_of_nothing(install):
    starts = [install.start() for _ in range(2)]
    assert [(each.outcome, each.warnings) for each in starts] == [(COMPILED, []), (LOADED, [])]


def test_the_cache_follows_the_content_of_every_kernel_file_and_does_not_grow(install):
    install.start()
    files = set(install.cache.rglob("*"))
    for source in install.package.rglob("*.py"):
        os.utime(source, (1, 1))
    install.write("sample/unrelated.py", "")
    assert install.start().outcome == LOADED
    install.helper.write_text(HELPER.format(3))
    assert install.start().outcome == (3, "compiled")
    with (install.package / "jit" / "numba_pipelines.py").open("a") as shared_source:
        shared_source.write("\n")
    assert install.start().outcome == (3, "compiled")
    assert set(install.cache.rglob("*")) == files


def test_it_follows_a_name_that_a_folder_passes_on(install):
    install.write("other/__init__.py", "from faharris_ros.other import inner as helper")
    install.helper.unlink()
    for factor in 2, 3:
        install.write("other/inner.py", HELPER.format(factor))
        assert install.start().outcome == (factor, "compiled")


def test_the_package_imports_itself_only_in_the_form_that_the_cache_follows():
    imported = {
        alias.name.partition(".")[0]
        for file in Path(faharris_ros.__file__).parent.rglob("*.py")
        for node in ast.parse(file.read_text()).body
        if isinstance(node, ast.Import)
        for alias in node.names
    }
    assert "numba" in imported
    assert "faharris_ros" not in imported


@pytest.mark.parametrize("room", [0, 20, 4096])
def test_an_upgrade_on_a_full_disk_never_runs_the_old_code(install, room):
    install.start()
    install.helper.write_text(HELPER.format(3))
    cramped = install.start(FULL_DISK.format(room))
    assert cramped.outcome == (3, "compiled")
    assert "must compile again" in cramped.warnings[0]
    assert "File too large" in cramped.warnings[0]
    assert outcomes(install) == [(3, "compiled"), (3, "loaded")]


def test_a_start_that_dies_while_it_writes_leaves_nothing_behind(install):
    install.start()
    files = set(install.cache.rglob("*"))
    install.helper.write_text(HELPER.format(3))
    no_core = "resource.setrlimit(resource.RLIMIT_CORE, (0, 0))"
    fatal = "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)"
    killed = install.start(f"{FULL_DISK.format(4096)}; {no_core}; {fatal}")
    assert killed.exit_code == -signal.SIGXFSZ
    assert outcomes(install) == [(3, "compiled"), (3, "loaded")]
    assert set(install.cache.rglob("*")) == files


def test_killing_a_cold_start_at_any_moment_changes_nothing(install):
    """Each follows an upgrade. A moment is a count of audit events, such as opening a file."""
    counting = """
import itertools
events = itertools.count()
sys.addaudithook(lambda *_: next(events) == {} and os.kill(os.getpid(), signal.SIGKILL))
"""
    install.start()
    install.helper.write_text(HELPER.format(3))
    whole = install.start(counting.format(-1) + "import faharris_ros.sample.main; print(events)")
    events = int(whole.said.partition("count(")[2].partition(")")[0])
    moments = random.Random(0).sample(range(events * 99 // 100), 20)
    for factor, moment in enumerate(moments, 4):
        install.helper.write_text(HELPER.format(factor))
        assert install.start(counting.format(moment)).exit_code == -signal.SIGKILL
        assert install.start().outcome[0] == factor


def test_damage_to_any_one_file_changes_nothing(install):
    install.start()
    entry, rng = entry_of(install), random.Random(0)
    sound = entry.read_bytes()
    for file in list(entry.parent.iterdir()):
        data = file.read_bytes()
        for damaged in b"", data[: len(data) // 2], bytes(len(data)), rng.randbytes(100):
            file.write_bytes(damaged)
            assert install.start().outcome == (COMPILED if file == entry else LOADED)
    blocks = range(0, len(sound), 4096)
    versions = [
        sound[:at] + bytes(len(sound[at : at + 4096])) + sound[at + 4096 :] for at in blocks
    ]
    for at in rng.sample(range(len(sound)), 3):
        versions.append(sound[:at] + bytes([sound[at] ^ 1]) + sound[at + 1 :])
    for damaged in versions:
        entry.write_bytes(damaged)
        start = install.start()
        assert (start.outcome, start.warnings) == (COMPILED, [])
    assert install.start().outcome == LOADED


def test_a_sound_file_under_another_kernels_name_is_not_loaded(install):
    double = "@kernel(types.int64)\ndef double(value):\n    return 20 * value\n"
    install.write("sample/main.py", KERNEL + double)
    install.start()
    shutil.copy(entry_of(install).with_suffix(".double"), entry_of(install))
    assert install.start().outcome == COMPILED


def test_a_lock_that_is_unusable_or_never_released_costs_only_time(install):
    install.start()
    (lock,) = install.cache.glob("*/*.scale.lock")
    with lock.open() as held:
        fcntl.flock(held, fcntl.LOCK_EX)
        entry_of(install).unlink()
        impatient = "from faharris_ros.jit import cache; cache._PATIENCE = 0.05"
        assert outcomes(install, first=impatient) == [COMPILED, LOADED]
    entry_of(install).unlink()
    lock.unlink()
    lock.mkdir()
    assert outcomes(install) == [COMPILED, LOADED]


def test_processes_that_start_together_compile_each_kernel_once(install, tmp_path):
    together = f"""
import time, faharris_ros.other.helper
open(f"{tmp_path}/ready-{{os.getpid()}}", "w").close()
while sum(name.startswith("ready") for name in os.listdir("{tmp_path}")) < 2:
    time.sleep(0.001)
from faharris_ros.sample.main import scale
print("MISSES", len(scale.stats.cache_misses))
"""
    with ThreadPoolExecutor(2) as pool:
        starts = list(pool.map(lambda _: install.start_afresh(first=together), range(2)))
    assert [each.outcome[0] for each in starts] == [2, 2]
    assert sorted("MISSES 1" in each.said for each in starts) == [False, True]


def test_an_upgrade_under_a_running_process_pairs_neither_side_with_the_others_code(install):
    """The constant's module is imported before anything that compiles."""
    install.helper.write_text("from faharris_ros.factor import FACTOR\n" + HELPER.format("FACTOR"))
    constant = install.write("factor.py", "FACTOR = 2")
    upgrade = f"import faharris_ros.factor; open('{constant}', 'w').write('FACTOR = 3')"
    for next_source in "compiled", "loaded":
        constant.write_text("FACTOR = 2")
        overtaken = install.start(upgrade)
        assert overtaken.outcome == COMPILED
        assert "factor.py has changed since this process started" in overtaken.warnings[0]
        assert install.start().outcome == (3, next_source)


def test_code_from_outdated_bytecode_is_not_kept(install):
    os.utime(install.helper, (1, 1))
    timed = py_compile.PycInvalidationMode.TIMESTAMP
    bytecode = py_compile.compile(install.helper, invalidation_mode=timed)
    install.helper.write_text(HELPER.format(3))
    os.utime(install.helper, (1, 1))
    assert "__pycache__ is out of date" in install.start().warnings[0]
    os.remove(bytecode)
    assert install.start().outcome == (3, "compiled")


@pytest.mark.slow
def test_each_processor_version_and_flag_has_its_own_entries(install):
    changes = [
        "",
        "llvm.get_host_cpu_name = lambda: 'another host'",
        "llvm.get_host_cpu_features = llvm.FeatureMap",
        "llvm.get_process_triple = lambda real=llvm.get_process_triple(): real + '-other'",
        "numba.config.CPU_NAME = 'another'",
        "numba.config.CPU_FEATURES = '+another'",
        "numba.config.BOUNDSCHECK = 1",
        "numba.config.LOOP_VECTORIZE = 0",
        "numba.__version__ += '.1'",
        "llvmlite.__version__ += '.1'",
        "numpy.__version__ += '.1'",
        "sys.version += ' rebuilt'",
    ]
    imports = "import numba, numpy, llvmlite, llvmlite.binding as llvm\n"
    for change in changes:
        assert install.start(imports + change).outcome == COMPILED, change
    for change in changes:
        assert install.start(imports + change).outcome == LOADED, change


@pytest.mark.slow
def test_python_without_assertions_has_its_own_entries(install):
    install.helper.write_text(HELPER.format("2 if __debug__ else 3"))
    assert install.start().outcome == COMPILED
    assert install.start_afresh("-OO").outcome == (3, "compiled")
    assert install.start().outcome == LOADED


def test_a_zipped_install_compiles_at_every_start_and_says_why(install, tmp_path):
    for folder in "sample", "other":
        install.write(f"{folder}/__init__.py", "")
    install.site = shutil.make_archive(tmp_path / "zipped", "zip", install.site)
    for start in install.start(), install.start():
        assert start.outcome == COMPILED
        assert "no plain source file" in start.warnings[0]


def test_only_cache_folders_that_are_long_unused_are_pruned(install):
    install.start()
    days = {"0123456789abcdef": 31, "fedcba9876543210": 29, "not_a_cache": 400}
    days[entry_of(install).parent.name] = 400
    for name, age in days.items():
        (install.cache / name).mkdir(exist_ok=True)
        (install.cache / name / "loop.find_corners.py311.nbi").touch()
        os.utime(install.cache / name, (time.time() - age * 86_400,) * 2)
    assert install.start().outcome == LOADED
    assert days.keys() - set(os.listdir(install.cache)) == {"0123456789abcdef"}


def test_it_needs_no_home_and_writes_nothing_into_the_install(install):
    before = set(install.package.rglob("*"))
    assert outcomes(install, HOME="/proc/nowhere") == [COMPILED, LOADED]
    assert set(install.package.rglob("*")) == before


def test_a_temporary_folder_that_others_can_write_is_not_trusted(install, tmp_path):
    planted = tmp_path / f"faharris_ros-{os.getuid()}"
    planted.mkdir()
    planted.chmod(0o777)
    start = install.start(HOME="/proc/nowhere")
    assert start.outcome == COMPILED
    assert "no folder for the cache is writable" in start.warnings[0]
    assert not any(planted.iterdir())


def test_running_without_the_compiler_is_refused_by_name():
    command = [*FAHARRIS, "detect", __file__, "-o", "-"]
    environment = os.environ | {"NUMBA_DISABLE_JIT": "1"}
    result = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert result.returncode == 1
    assert result.stderr.startswith("faharris: NUMBA_DISABLE_JIT is set")


def test_the_compile_command_leaves_nothing_for_a_first_start(install, tmp_path):
    image = str(tmp_path / "image")
    said = install.start(f"{COMPILE_COMMAND}; os._exit(0)", NUMBA_CACHE_DIR=image).said
    assert f"the compiled code is in {image}" in said
    assert install.start(NUMBA_CACHE_DIR=image).outcome == LOADED


def test_the_compile_command_fails_on_a_full_disk(install):
    start = install.start(f"{FULL_DISK.format(4096)}; {COMPILE_COMMAND}")
    assert "FaHarrisError: the compiled code could not be kept" in start.said
