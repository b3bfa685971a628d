"""Apicurio Registry on the loopback interface, from its Maven archive. It keeps schemas in memory."""

import contextlib
import tarfile
import urllib.request
from collections.abc import Iterator
from pathlib import Path

from deploy.local import jvm

VERSION = "3.3.3"


@contextlib.contextmanager
def local_registry(folder: Path) -> Iterator[str]:
    """Run the registry in ``folder``, and give the address of its Confluent-compatible API."""
    java = jvm.java_at_least(21)
    artifact = f"-Dartifact=io.apicurio:apicurio-registry-app:{VERSION}:tar.gz:all"
    (archive,) = jvm.maven("copy", artifact, into=jvm.CACHE / f"apicurio-{VERSION}").iterdir()
    with tarfile.open(archive) as packed:
        packed.extractall(folder, filter="data")
    port, management_port = jvm.free_ports(2)
    url = f"http://127.0.0.1:{port}/apis/ccompat/v7"

    def is_ready() -> bool:
        try:
            with urllib.request.urlopen(f"{url}/subjects", timeout=10):
                return True
        except OSError:
            return False

    options = {
        "quarkus.http.host": "127.0.0.1",
        "quarkus.http.port": port,
        "quarkus.management.host": "127.0.0.1",
        "quarkus.management.port": management_port,
    }
    arguments = [f"-D{name}={value}" for name, value in options.items()]
    main = ["-jar", str(folder / "quarkus-run.jar")]
    process = jvm.launch([*arguments, *main], folder / "registry.log", is_ready, java)
    try:
        yield url
    finally:
        jvm.halt(process)
