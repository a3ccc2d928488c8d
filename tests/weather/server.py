"""A stand-in for Open-Meteo on loopback, written from its documentation.

Each value tells where it came from: the hours since 1970 of its stamp, modulo 1000, and a tenth for
each day by which its run precedes it.
"""

import json
import re
import threading
import time
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

UNITS = {"temperature_2m": "°C", "dew_point_2m": "°C", "cloud_cover": "%", "rain": "mm"}
UNITS |= {"shortwave_radiation": "W/m²", "wind_speed_10m": "km/h", "wind_speed_100m": "km/h"}


def value_at(seconds, days_before=0):
    return seconds // 3600 % 1000 + days_before / 10


def answer(query):
    first = np.datetime64(query.get("start_date", "now")).astype("datetime64[D]")
    last = np.datetime64(query.get("end_date", first + int(query.get("forecast_days", 7)) - 1))
    times = np.arange(first, last + 1, dtype="datetime64[h]").astype("datetime64[m]")
    hourly, units = {"time": times.astype(str).tolist()}, {"time": "iso8601"}
    for name in query["hourly"].split(","):
        variable, days = re.fullmatch(r"(.*?)(?:_previous_day([1-7]))?", name).groups()
        if variable not in UNITS:
            return 400, {"error": True, "reason": f"Cannot initialize from invalid String {name}"}
        hourly[name] = value_at(times.astype(int) * 60, int(days or 0)).tolist()
        in_ms = query.get("wind_speed_unit") == "ms"
        units[name] = UNITS[variable].replace("km/h", "m/s" if in_ms else "km/h")
    return 200, {"utc_offset_seconds": 0, "hourly_units": units, "hourly": hourly}


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.requests.append(query := dict(parse_qsl(url.query)))
        status, body = answer(query) if url.path == "/v1/forecast" else (404, "Not Found")
        status, body, *headers = self.server.fault(query, status, body) or (status, body)
        with suppress(OSError):
            self.send_response(status)
            for name, value in headers:
                self.send_header(name, value)
            self.end_headers()
            for byte in (body if isinstance(body, str) else json.dumps(body)).partition(" "):
                self.wfile.write(byte.encode())
                time.sleep(self.server.drip_seconds)

    def log_message(self, *_):
        pass


@contextmanager
def open_meteo():
    """Its `fault` may change an answer, and its `requests` are the queries that it has had."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        server.requests, server.fault, server.drip_seconds = [], lambda *_: None, 0
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
