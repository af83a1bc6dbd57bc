"""How the package starts another Python."""

import sys


def python_command(code: str) -> list[str]:
    """Like ``python -c``, but it imports nothing from the current folder, which is the user's."""
    if sys.version_info >= (3, 11):
        return [sys.executable, "-P", "-c", code]
    return [sys.executable, "-c", f"import sys; sys.path.remove('')\n{code}"]
