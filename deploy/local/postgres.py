"""An installed PostgreSQL on the loopback interface, on fresh data and with logical replication."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path

from deploy.local import jvm


class LocalPostgres:
    def __init__(self, programs: Path, port: int) -> None:
        self._programs, self.port = programs, port

    def run(self, sql: str) -> str:
        """Run statements as the user postgres, and give the rows that they select."""
        login = ["--host=127.0.0.1", f"--port={self.port}", "--username=postgres"]
        options = ["--no-psqlrc", "--quiet", "--tuples-only", "--no-align", "--set=ON_ERROR_STOP=1"]
        return _run([self._programs / "psql", *login, *options], input=sql)


@contextlib.contextmanager
def local_postgres() -> Iterator[LocalPostgres]:
    programs, (port,) = _programs(), jvm.free_ports(1)
    with tempfile.TemporaryDirectory(prefix="postgres-") as folder:
        owner = {"cwd": folder}
        if os.geteuid() == 0:  # PostgreSQL does not run as root.
            shutil.chown(folder, "postgres")
            owner["user"] = "postgres"
        data = f"--pgdata={folder}/data"
        _run(
            [programs / "initdb", data, "--username=postgres", "--auth=trust", "-EUTF8", "--no-sync"], **owner
        )
        settings = f"-p {port} -h 127.0.0.1 -k {folder} -c wal_level=logical -c fsync=off"
        _run(
            [programs / "pg_ctl", "start", data, f"--log={folder}/log", "-t", "240", "-o", settings], **owner
        )
        try:
            yield LocalPostgres(programs, port)
        finally:
            _run([programs / "pg_ctl", "stop", data, "--mode=immediate"], **owner)


def _programs() -> Path:
    """Debian keeps the server's programs off the PATH."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    if initdb is None:
        raise jvm.UnavailableError("PostgreSQL's server is not installed")
    return Path(initdb).resolve().parent


def _run(command: list[str | Path], **options: str) -> str:
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    if done.returncode != 0:
        raise RuntimeError(f"{command[0]} failed: {done.stderr[-2000:]}")
    return done.stdout.strip()
