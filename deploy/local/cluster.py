"""Three Kafka nodes on the loopback interface, whose links to one client can be cut."""

import contextlib
import socket
import subprocess
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from deploy.local import jvm
from deploy.local.broker import LocalKafka, new_cluster_id

NODES = 3

_PROTOCOLS = "CONTROLLER:PLAINTEXT,PLAINTEXT:PLAINTEXT,RELAYED:PLAINTEXT"


class Relay:
    """Forwards a loopback port to another, until it is cut."""

    def __init__(self, port: int, target: int) -> None:
        self._target = target
        self._listener = socket.create_server(("127.0.0.1", port))
        self._open: set[socket.socket] = set()
        self._is_cut = False
        threading.Thread(target=self._accept, daemon=True).start()

    def cut(self) -> None:
        self._is_cut = True
        for end in list(self._open):
            self._hang_up(end)

    def mend(self) -> None:
        self._is_cut = False

    def close(self) -> None:
        self.cut()
        self._hang_up(self._listener)

    def _accept(self) -> None:
        with contextlib.suppress(OSError):
            while True:
                client, _ = self._listener.accept()
                try:
                    node = socket.create_connection(("127.0.0.1", self._target))
                except OSError:
                    client.close()
                    continue
                self._open |= {client, node}
                for ends in ((client, node), (node, client)):
                    threading.Thread(target=self._pump, args=ends, daemon=True).start()

    def _pump(self, source: socket.socket, sink: socket.socket) -> None:
        with contextlib.suppress(OSError):
            source.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self._is_cut and (data := source.recv(65536)):
                sink.sendall(data)
        self._hang_up(source)
        self._hang_up(sink)

    def _hang_up(self, end: socket.socket) -> None:
        self._open.discard(end)
        with contextlib.suppress(OSError):
            end.shutdown(socket.SHUT_RDWR)
        end.close()


class LocalCluster:
    """Every topic has three replicas. Clients of ``relayed_address`` reach node n through ``relays[n]``."""

    def __init__(self, folder: Path) -> None:
        ports = jvm.free_ports(4 * NODES)
        direct, controllers, inner, outer = (ports[kind::4] for kind in range(4))
        voters = ",".join(f"{node}@127.0.0.1:{port}" for node, port in enumerate(controllers))
        cluster_id = new_cluster_id()

        def make(node: int) -> LocalKafka:
            own = f"PLAINTEXT://127.0.0.1:{direct[node]},CONTROLLER://127.0.0.1:{controllers[node]}"
            settings = {
                "node.id": node,
                "controller.quorum.voters": voters,
                "controller.quorum.bootstrap.servers": "",
                "listeners": f"{own},RELAYED://127.0.0.1:{inner[node]}",
                "advertised.listeners": f"{own},RELAYED://127.0.0.1:{outer[node]}",
                "listener.security.protocol.map": _PROTOCOLS,
                "default.replication.factor": NODES,
                "min.insync.replicas": 2,
                "offsets.topic.replication.factor": NODES,
                "transaction.state.log.replication.factor": NODES,
                "transaction.state.log.min.isr": 2,
                "transaction.state.log.num.partitions": NODES,
                "broker.session.timeout.ms": 6000,
            }
            (folder / f"node-{node}").mkdir()
            return LocalKafka(folder / f"node-{node}", direct[node], settings=settings, cluster_id=cluster_id)

        first = make(0)  # It fetches the jars.
        with ThreadPoolExecutor() as pool:
            self.nodes = [first, *pool.map(make, range(1, NODES))]
        self.relays = [Relay(port, target) for port, target in zip(outer, inner, strict=True)]
        self.address = ",".join(node.address for node in self.nodes)
        self.relayed_address = ",".join(f"127.0.0.1:{port}" for port in outer)

    def start(self) -> None:
        with ThreadPoolExecutor() as pool:  # None is ready until they all are.
            list(pool.map(LocalKafka.start, self.nodes))

    def close(self) -> None:
        for node, relay in zip(self.nodes, self.relays, strict=True):
            node.kill()
            relay.close()

    def move_leaders(self) -> None:
        """Hand every partition to the next of its replicas, the coordinators' too."""
        source = Path(__file__).with_name("MoveLeaders.java")
        command = ["java", *jvm.SMALL_JVM, "-cp", f"{self.nodes[0].jars}/*", str(source), self.address]
        subprocess.run(command, check=True, capture_output=True, timeout=400)
