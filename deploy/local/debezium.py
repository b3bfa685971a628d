"""A Kafka Connect worker with Debezium's connector for PostgreSQL, run from Maven artifacts."""

import contextlib
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path

from deploy.local import jvm


def _jars(pom_name: str) -> Path:
    pom = Path(__file__).with_name("connect") / f"{pom_name}.xml"
    version = hashlib.sha256(pom.read_bytes()).hexdigest()[:12]
    return jvm.maven("copy-dependencies", "-f", str(pom), into=jvm.CACHE / f"connect-{pom_name}-{version}")


@contextlib.contextmanager
def local_debezium(folder: Path, broker: str, connector: str, is_ready: Callable[[], bool]) -> Iterator[None]:
    """Run the connector that has these properties, with Connect's usual JSON converter."""
    worker_jars, plugins = _jars("worker"), folder / "plugins"
    plugins.mkdir()
    (plugins / "debezium").symlink_to(_jars("plugin"))
    worker = {
        "bootstrap.servers": broker,
        "listeners": f"http://127.0.0.1:{jvm.free_ports(1)[0]}",
        "key.converter": "org.apache.kafka.connect.json.JsonConverter",
        "value.converter": "org.apache.kafka.connect.json.JsonConverter",
        "offset.storage.file.filename": folder / "offsets",
        "plugin.path": plugins,
        "plugin.discovery": "service_load",
    }
    files = folder / "worker.properties", folder / "connector.properties"
    files[0].write_text("".join(f"{name}={value}\n" for name, value in worker.items()))
    files[1].write_text(connector)
    main = ["-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "org.apache.kafka.connect.cli.ConnectStandalone"]
    process = jvm.launch(
        ["-cp", f"{worker_jars}/*", *main, *map(str, files)], folder / "connect.log", is_ready
    )
    try:
        yield
    finally:
        jvm.halt(process)
