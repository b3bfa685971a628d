"""A local stand-in for OSRM, for the faults that a real one cannot be made to show. It knows no roads."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import polyline


def road_metres(start, end):
    """Between two (lon, lat) points: asymmetric, and different if the two coordinates are swapped."""
    east, north = end[0] - start[0], end[1] - start[1]
    return round(70_000 * abs(east) + 110_000 * abs(north) + (500 if east > 0 else 0), 1)


class StandIn(HTTPServer):
    """``mishaps`` are (status, body) answers to give first; no road leads to or from an island.

    ``snap_m`` holds the points that are far from a road.
    """

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.max_table_size, self.snap_m = 100, {}
        self.islands, self.mishaps, self.requests = set(), [], []

    def answer(self, target):
        url = urlsplit(target)
        service, version, _, coordinates = url.path.strip("/").split("/")
        if service not in ("table", "route") or version != "v1":
            return 400, {"code": "InvalidService", "message": "Service name is invalid"}
        points = [tuple(map(float, point.split(","))) for point in unquote(coordinates).split(";")]
        if service == "route":
            start, end = points
            metres, shape = road_metres(start, end), [start, (end[0], start[1]), end]
            road = {
                "distance": metres,
                "duration": metres / 20,
                "geometry": polyline.encode(shape, geojson=True),
            }
            return 200, {"code": "Ok", "routes": [road]}
        query = {name: values[0] for name, values in parse_qs(url.query).items()}
        sources, destinations = (
            points
            if query.get(end, "all") == "all"
            else [points[int(index)] for index in query[end].split(";")]
            for end in ("sources", "destinations")
        )
        if len(points) < 2:
            return 400, {
                "code": "InvalidOptions",
                "message": "Number of coordinates needs to be at least two.",
            }
        if len(sources) * len(destinations) > self.max_table_size**2:
            return 400, {"code": "TooBig", "message": "Too many table coordinates"}
        metres = [
            [None if a != b and {a, b} & self.islands else road_metres(a, b) for b in destinations]
            for a in sources
        ]
        seconds = [[leg and round(leg / 20, 1) for leg in row] for row in metres]
        body = {"code": "Ok"} | {
            name: [{"location": point, "distance": self.snap_m.get(point, 4.2)} for point in ends]
            for name, ends in (("sources", sources), ("destinations", destinations))
        }
        wanted = query.get("annotations", "duration").split(",")
        tables = {"distance": metres, "duration": seconds}
        return 200, body | {f"{name}s": tables[name] for name in wanted}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server = self.server
        server.requests.append((self.path, self.headers))
        status, body = server.mishaps.pop(0) if server.mishaps else server.answer(self.path)
        if status is None:
            return  # hangs up without an answer
        data = json.dumps(body).encode()
        self.send_response(status)
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data)

    def log_message(self, *_):
        pass


@contextmanager
def standing_in(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("haulplan_connector.roads.osrm.FIRST_WAIT_S", 0)
    with StandIn() as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        try:
            yield server
        finally:
            server.shutdown()
            thread.join()
