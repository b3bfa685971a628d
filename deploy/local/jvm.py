"""What the local servers share: a cache of Maven artifacts, free ports, and a small JVM."""

import os
import re
import shutil
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from pathlib import Path

CACHE = Path(__file__).resolve().parents[2] / "build" / "maven"
DEPENDENCY_PLUGIN = "org.apache.maven.plugins:maven-dependency-plugin:3.11.0"
SMALL_JVM = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-Xmx512m")


class UnavailableError(RuntimeError):
    """A server cannot be had on this machine. The message says why."""


def maven(goal: str, *arguments: str, into: Path) -> Path:
    """Copy artifacts into a folder with a goal of the dependency plugin, unless the folder is there."""
    for tool in ("java", "mvn"):
        if shutil.which(tool) is None:
            raise UnavailableError(f"`{tool}` is not on the PATH (Java 17 or later and Maven are needed)")
    if into.exists():
        return into
    into.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=into.parent) as scratch:
        partial = Path(scratch, "partial")
        done = subprocess.run(
            ["mvn", "-B", "-q", f"{DEPENDENCY_PLUGIN}:{goal}", f"-DoutputDirectory={partial}", *arguments],
            env={"MAVEN_OPTS": " ".join(SMALL_JVM), **os.environ},
            cwd=scratch,
            capture_output=True,
            text=True,
            check=False,
        )
        if done.returncode != 0:
            raise UnavailableError(f"Maven could not fetch {into.name}: {done.stdout[:1000]}")
        partial.rename(into)
    return into


def java_at_least(version: int) -> str:
    """A `java` of this version or later: the PATH's, else JAVA_HOME's, else one that is installed."""
    on_path = Path(shutil.which("java") or "java").resolve().parents[1]
    for home in (
        on_path,
        Path(os.environ.get("JAVA_HOME", on_path)),
        *sorted(Path("/usr/lib/jvm").glob("*")),
    ):
        release = home / "release"
        found = re.search(r'JAVA_VERSION="(\d+)', release.read_text()) if release.is_file() else None
        if found and int(found[1]) >= version:
            return str(home / "bin" / "java")
    raise UnavailableError(f"Java {version} or later is needed; set JAVA_HOME to one")


def free_ports(count: int) -> list[int]:
    """Distinct loopback ports that nothing listens on."""
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [held.getsockname()[1] for held in sockets]
    for held in sockets:
        held.close()
    return ports


def launch(
    arguments: Sequence[str], log: Path, ready: Callable[[], bool], java: str = "java"
) -> subprocess.Popen[bytes]:
    """Start a JVM that writes to ``log``, and return once it is ready."""
    with log.open("ab") as output:
        process = subprocess.Popen(
            [java, *SMALL_JVM, *arguments], stdin=subprocess.DEVNULL, stdout=output, stderr=output
        )
    deadline = time.monotonic() + 240
    try:
        while not ready():
            if process.poll() is not None or time.monotonic() > deadline:
                raise RuntimeError(f"the server did not start:\n{log.read_text(errors='replace')[-3000:]}")
            time.sleep(0.25)
    except BaseException:
        halt(process)
        raise
    return process


def halt(process: subprocess.Popen[bytes] | None) -> None:
    """Kill a server, as a power cut would."""
    if process is not None:
        process.kill()
        process.wait()
