"""The source that a kernel is made of. The package imports this first, to notice later changes."""

import functools
import hashlib
import re
from importlib.machinery import SourceFileLoader
from pathlib import Path

PACKAGE = Path(__file__).absolute().parents[1]
_IMPORT = re.compile(r"^from faharris_ros([\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def _stamp(file: Path) -> tuple[int, int, int]:
    status = file.stat()
    return status.st_ino, status.st_size, status.st_ctime_ns


_STAMPS = {file: _stamp(file) for file in PACKAGE.rglob("*.py") if file.is_file()}


def source_digest(source: Path) -> bytes:
    """Raises OSError unless the files still hold what this process has imported."""
    if source not in _STAMPS:
        raise OSError(f"{source} is no plain source file of the package")
    digest = hashlib.sha256()
    for file in _reachable_from(source):
        digest.update(file.read_bytes())
        if _stamp(file) != _STAMPS[file]:
            raise OSError(f"{file} has changed since this process started")
    return digest.digest()


@functools.cache
def check_bytecode(source: Path) -> None:
    """Python runs a file's old bytecode if an edit has kept its size and its time."""
    for file in _reachable_from(source):
        loader = SourceFileLoader(file.stem, str(file))
        if loader.get_code(file.stem) != loader.source_to_code(file.read_bytes(), file):
            raise OSError(f"{file.parent / '__pycache__'} is out of date; delete it")


def _reachable_from(source: Path) -> list[Path]:
    """All that a kernel in this file can inline or take a constant from."""
    files, waiting = set(), [source, *(PACKAGE / "jit").glob("*.py")]
    while waiting:
        if (file := waiting.pop()) in _STAMPS and file not in files:
            files.add(file)
            waiting += _imported_by(file)
    return sorted(files)


@functools.cache
def _imported_by(source: Path) -> list[Path]:
    files = []
    for module, names in _IMPORT.findall(source.read_text("utf-8")):
        path = PACKAGE.joinpath(*module.split("."))
        files += [path.with_suffix(".py"), path / "__init__.py"]
        files += [path / f"{name}.py" for name in re.findall(r"\w+", names)]
    return files
