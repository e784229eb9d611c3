"""Makes .venv and builds the package into it, unless that is up to date. `scripts/run` calls it."""

import fcntl
import hashlib
import os
import re
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path
from typing import NoReturn

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / "bin" / "python"
WORKSPACE = VENV / "workspace"
LOG = VENV / "set_up.log"
DISTRIBUTION = os.environ.get("ROS_DISTRO", "") if os.environ.get("AMENT_PREFIX_PATH") else ""


def main() -> None:
    VENV.mkdir(exist_ok=True)
    with (VENV / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        check_same_environment()
        packages = fingerprint(
            *(f"requirements/{name}.txt" for name in ("runtime", "ros-wheels", "metrics"))
        )
        sources = " ".join(sorted(path.name for path in source_entries() + shared_files()))
        build = fingerprint("CMakeLists.txt", "package.xml", "msg/*", "srv/*", "scripts/program")
        steps = {
            "packages": (packages, install),
            "build": (packages + build + sources, build_package),
        }
        for name, (wanted, step) in steps.items():
            stamp = VENV / f"{name}.stamp"
            if not stamp.exists() or stamp.read_text() != wanted:
                check_machine()
                stamp.unlink(missing_ok=True)
                step()
                stamp.write_text(wanted)


def fail(message: str) -> NoReturn:
    sys.exit(f"scripts/run: {message}")


def fingerprint(*patterns: str) -> str:
    paths = [path for pattern in patterns for path in sorted(ROOT.glob(pattern))]
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()


def source_entries() -> list[Path]:
    return list((ROOT / "src" / "tracker").glob("[a-z]*"))


def shared_files() -> list[Path]:
    """Each on its own, because `ros2 launch` does not look into linked folders."""
    return [*ROOT.glob("config/*.*"), *ROOT.glob("launch/*.py")]


def check_same_environment() -> None:
    version = f"{sys.version_info.major}.{sys.version_info.minor}"
    wanted = f"Python {version} and ROS from {DISTRIBUTION or 'wheels'} in {ROOT}"
    stamp = VENV / "environment.stamp"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() != wanted:
        fail(f"{VENV} was made for {stamp.read_text()}, not {wanted}. Delete it and run again.")
    stamp.write_text(wanted)


def check_machine() -> None:
    if not DISTRIBUTION and (sys.platform != "linux" or sys.version_info >= (3, 14)):
        fail(
            "without a sourced ROS 2 distribution, this needs Linux and Python 3.10 to 3.13, "
            f"not {sys.platform} and {sys.version.split()[0]}. PYTHON picks another interpreter."
        )
    for variable, default in (("CC", "cc"), ("CXX", "c++")):
        compiler = (os.environ.get(variable) or default).split()[0]
        if not shutil.which(compiler):
            fail(
                f"the compiler '{compiler}' was not found, and ROS messages need one. "
                "On Debian or Ubuntu: sudo apt install build-essential"
            )
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        fail("Python's headers are missing. On Debian or Ubuntu: sudo apt install python3-dev")


def run(purpose: str, *command: object, **variables: str) -> str:
    result = subprocess.run(
        [str(word) for word in command],
        env={**os.environ, **variables},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if result.returncode:
        LOG.write_text(result.stdout)
        print(*result.stdout.splitlines()[-15:], sep="\n", file=sys.stderr)
        fail(f"could not {purpose}. All of the output is in {LOG}")
    return result.stdout.strip()


def install() -> None:
    print(f"scripts/run: installing packages into {VENV} (a minute or so)", file=sys.stderr)
    if not (VENV / "bin" / "pip").exists():
        sharing = ["--system-site-packages"] if DISTRIBUTION else []
        purpose = "make a virtual environment (Debian and Ubuntu need python3-venv)"
        run(purpose, sys.executable, "-m", "venv", *sharing, VENV)
    wanted = ["pytest", "ninja", "-r", ROOT / "requirements" / "runtime.txt"]
    if DISTRIBUTION:  # its messages were compiled against its own numpy
        wanted.append(f"numpy=={ask('numpy', 'numpy.__version__')}")
    else:
        wanted += ["-r", ROOT / "requirements" / "ros-wheels.txt"]
    run("install the Python packages", PYTHON, "-m", "pip", "install", *wanted)
    metrics = ROOT / "requirements" / "metrics.txt"
    run("install the metrics", PYTHON, "-m", "pip", "install", "--no-deps", "-r", metrics)
    if not DISTRIBUTION:
        repair_include_paths()


def ask(module: str, expression: str) -> str:
    return run(f"import {module}", PYTHON, "-c", f"import {module}; print({expression})")


def repair_include_paths() -> None:
    """The wheels' CMake files name the Python and numpy headers of the machine that built them."""
    ours = f"{sysconfig.get_path('include')};{ask('numpy', 'numpy.get_include()')}"
    theirs = re.compile(r'(?<=")[^";]*/include/python3[^";]*;[^";]*/numpy/_?core/include')
    for path in VENV.glob("share/*/cmake/*rosidl_generator_pyExport.cmake"):
        path.write_text(theirs.sub(lambda _: ours, path.read_text()))


def build_package() -> None:
    print("scripts/run: building the messages", file=sys.stderr)
    shutil.rmtree(WORKSPACE, ignore_errors=True)
    prefix, build = WORKSPACE / "install" / "tracker", WORKSPACE / "build"
    variables = {
        name: os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
        for name, folder in (
            ("PATH", VENV / "bin"),
            ("AMENT_PREFIX_PATH", VENV),
            ("CMAKE_PREFIX_PATH", VENV),
        )
    }
    options = [
        f"-DCMAKE_INSTALL_PREFIX={prefix}",
        f"-DPython3_EXECUTABLE={PYTHON}",
        "-DBUILD_TESTING=OFF",
    ]
    run("configure the build", "cmake", "-GNinja", "-S", ROOT, "-B", build, *options, **variables)
    run("build the messages", "cmake", "--build", build, "--target", "install", **variables)
    # Links in place of the installed copies, so that edits take effect at once.
    package = next(prefix.glob("**/*-packages/tracker"))
    links = {package / source.name: source for source in source_entries()}
    links |= {prefix / "share/tracker" / path.relative_to(ROOT): path for path in shared_files()}
    for link, source in links.items():
        if link.is_dir():
            shutil.rmtree(link)
        link.unlink(missing_ok=True)
        link.symlink_to(source)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
