"""One Apache Kafka node on the loopback interface, run from Maven artifacts. It needs no Docker.

``python -m deploy.local.broker PORT`` runs it in the foreground, on fresh data.
"""

import base64
import contextlib
import hashlib
import os
import secrets
import signal
import socket
import subprocess
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path

from confluent_kafka import KafkaException, Producer

from deploy.local import jvm

POM = Path(__file__).with_name("pom.xml")


def new_cluster_id() -> str:
    return base64.urlsafe_b64encode(b"hp" + secrets.token_bytes(14)).decode().rstrip("=")


class LocalKafka:
    """A node that keeps its data in ``folder``, so that it can be killed and started again.

    With ``secure`` it also listens for SASL over TLS: `secure_client` holds the settings for that.
    ``settings`` replace the node's own, and with ``cluster_id`` it is one node of several.
    """

    def __init__(
        self,
        folder: Path,
        port: int | None = None,
        *,
        secure: bool = False,
        settings: Mapping[str, object] | None = None,
        cluster_id: str | None = None,
    ) -> None:
        version = hashlib.sha256(POM.read_bytes()).hexdigest()[:12]
        self.jars = jvm.maven("copy-dependencies", "-f", str(POM), into=jvm.CACHE / f"kafka-{version}")
        self.data = folder / "data"
        self._folder = folder
        self._properties = folder / "server.properties"
        self._process: subprocess.Popen[bytes] | None = None
        any_port, controller_port, secure_port = jvm.free_ports(3)
        self.address = f"127.0.0.1:{port or any_port}"
        self.secure_client: dict[str, str] = {}
        settings = {**self._settings(f"127.0.0.1:{controller_port}"), **(settings or {})}
        if secure:
            self._add_secure_listener(settings, f"127.0.0.1:{secure_port}")
        self._properties.write_text("".join(f"{name}={value}\n" for name, value in settings.items()))
        self._format(cluster_id)

    def start(self) -> None:
        try:
            socket.create_server(("127.0.0.1", int(self.address.rpartition(":")[2]))).close()
        except OSError as error:  # Or else whatever listens there would be taken for this node.
            raise RuntimeError(f"cannot listen on {self.address}: {os.strerror(error.errno or 0)}") from None
        main = ["-cp", f"{self.jars}/*", "-Dorg.slf4j.simpleLogger.defaultLogLevel=warn", "kafka.Kafka"]
        self._process = jvm.launch([*main, str(self._properties)], self._folder / "kafka.log", self._is_ready)

    def kill(self) -> None:
        jvm.halt(self._process)

    def wait(self) -> None:
        if self._process is not None:
            self._process.wait()

    def _settings(self, controller: str) -> dict[str, object]:
        listeners = f"PLAINTEXT://{self.address},CONTROLLER://{controller}"
        return {
            "process.roles": "broker,controller",
            "node.id": 1,
            "log.dirs": self.data.as_posix(),
            "controller.quorum.bootstrap.servers": controller,
            "controller.listener.names": "CONTROLLER",
            "listeners": listeners,
            "advertised.listeners": listeners,
            "inter.broker.listener.name": "PLAINTEXT",
            "listener.security.protocol.map": "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,SASL_SSL:SASL_SSL",
            "offsets.topic.replication.factor": 1,
            "offsets.topic.num.partitions": 1,
            "transaction.state.log.replication.factor": 1,
            "transaction.state.log.min.isr": 1,
            "transaction.state.log.num.partitions": 1,
            "transaction.abort.timed.out.transaction.cleanup.interval.ms": 1000,
            "group.initial.rebalance.delay.ms": 0,
            "group.min.session.timeout.ms": 1000,
            "broker.heartbeat.interval.ms": 500,
            "broker.session.timeout.ms": 4000,
            "log.cleaner.dedupe.buffer.size": 4 * 2**20,
            "log.index.size.max.bytes": 2**20,
            "auto.create.topics.enable": "false",
        }

    def _add_secure_listener(self, settings: dict[str, object], address: str) -> None:
        password = secrets.token_hex(12)
        keystore, certificate = self._folder / "broker.p12", self._folder / "broker.pem"
        store = ["-alias", "broker", "-keystore", str(keystore), "-storepass", password]
        subject = ["-keyalg", "EC", "-dname", "CN=127.0.0.1", "-ext", "san=ip:127.0.0.1"]
        for step in (["-genkeypair", *subject], ["-exportcert", "-rfc", "-file", str(certificate)]):
            subprocess.run(["keytool", *step, *store], check=True, capture_output=True)
        listeners = f"{settings['listeners']},SASL_SSL://{address}"
        login = "org.apache.kafka.common.security.plain.PlainLoginModule"
        settings |= {
            "listeners": listeners,
            "advertised.listeners": listeners,
            "sasl.enabled.mechanisms": "PLAIN",
            "listener.name.sasl_ssl.plain.sasl.jaas.config": f'{login} required user_haulplan="{password}";',
            "ssl.keystore.type": "PKCS12",
            "ssl.keystore.location": keystore.as_posix(),
            "ssl.keystore.password": password,
        }
        self.secure_client = {
            "bootstrap.servers": address,
            "security.protocol": "SASL_SSL",
            "sasl.mechanism": "PLAIN",
            "sasl.username": "haulplan",
            "sasl.password": password,
            "ssl.ca.location": str(certificate),
        }

    def _format(self, cluster_id: str | None) -> None:
        cluster = ["-t", cluster_id] if cluster_id else ["--standalone", "-t", new_cluster_id()]
        tool = ["java", *jvm.SMALL_JVM, "-cp", f"{self.jars}/*", "kafka.tools.StorageTool"]
        arguments = ["format", *cluster, "-c", str(self._properties)]
        subprocess.run([*tool, *arguments], check=True, capture_output=True)

    def _is_ready(self) -> bool:
        """An open port is not enough: the transaction coordinator must answer too."""
        probe = Producer(
            {"bootstrap.servers": self.address, "transactional.id": self.address, "log_level": 0}
        )
        try:
            probe.list_topics(timeout=1)
            probe.init_transactions(5)
        except KafkaException:
            return False
        return True


def main(port: int) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with tempfile.TemporaryDirectory(prefix="kafka-") as folder, contextlib.suppress(KeyboardInterrupt):
        try:
            broker = LocalKafka(Path(folder), port)
            broker.start()
        except RuntimeError as error:
            sys.exit(str(error))
        try:
            print(f"Kafka is listening on {broker.address}. Ctrl-C stops it and drops its data.", flush=True)
            broker.wait()
        finally:
            broker.kill()


if __name__ == "__main__":
    main(int(sys.argv[1]))
