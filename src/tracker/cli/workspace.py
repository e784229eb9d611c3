"""After `pip install`: builds the messages against the ROS at hand, and enters that build.

A wheel cannot carry them, since they are compiled for one ROS, one Python and one numpy.
"""

import fcntl
import hashlib
import os
import shutil
import subprocess
import sys
from collections.abc import Sequence
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import NoReturn

import numpy as np

from tracker.errors import InputError

_DISTRIBUTION = "ros2-people-tracker"
_PACKAGE = Path(__file__).resolve().parent.parent


def has_messages() -> bool:
    return find_spec("tracker.msg") is not None


def execute(command: Sequence[str]) -> NoReturn:
    """Become `command`, with the nodes on its PATH and the messages importable."""
    environment = dict(os.environ)
    if not has_messages():
        prefix = _built()
        if str(prefix) in environment.get("AMENT_PREFIX_PATH", ""):
            raise InputError(
                f"the build in {prefix.parents[2]} does not load; delete it, and try again"
            )
        for name, folders in {
            "PATH": [prefix / "lib/tracker", Path(sys.executable).parent],
            "PYTHONPATH": [next(prefix.glob("**/*-packages"))],
            "LD_LIBRARY_PATH": [prefix / "lib"],
            "AMENT_PREFIX_PATH": [prefix, Path(sys.prefix)],
        }.items():
            entries = [*map(str, folders), environment.get(name, "")]
            environment[name] = os.pathsep.join(filter(None, entries))
    try:
        os.execvpe(command[0], list(command), environment)
    except OSError as error:
        raise InputError(f"{command[0]}: {error.strerror}") from error


def _built() -> Path:
    if not (rclpy := find_spec("rclpy")):
        raise InputError(
            "this needs ROS 2: source a distribution, or install again with the extra [ros]"
        )
    shipped = _shipped_sources()
    files = sorted(each for each in shipped.rglob("*") if each.is_file() and each.suffix != ".pyc")
    facts = sys.version, np.__version__, rclpy.origin, _PACKAGE, sorted(_PACKAGE.glob("[a-z]*"))
    key = hashlib.sha256(b"".join([repr(facts).encode(), *(each.read_bytes() for each in files)]))
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    workspace = cache / _DISTRIBUTION / key.hexdigest()[:16]
    workspace.mkdir(parents=True, exist_ok=True)
    with (workspace / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (workspace / "built").exists():
            _build(shipped, workspace)
    return workspace / "workspace/install/tracker"


def _build(shipped: Path, workspace: Path) -> None:
    print(f"tracker: building the messages into {workspace}, this once", file=sys.stderr)
    source = workspace / "source"
    shutil.rmtree(source, ignore_errors=True)
    shutil.copytree(shipped, source)
    (source / "src").mkdir()
    (source / "src/tracker").symlink_to(_PACKAGE)
    script = source / "scripts/build_package.py"
    if subprocess.run([sys.executable, script, workspace / "workspace"]).returncode:
        raise InputError("the messages could not be built")
    (workspace / "built").touch()


def _shipped_sources() -> Path:
    for each in metadata.files(_DISTRIBUTION) or ():
        if each.name == "package.xml":
            return Path(each.locate()).resolve().parent
    raise InputError("this installation lacks the message files; in a checkout, use scripts/run")
