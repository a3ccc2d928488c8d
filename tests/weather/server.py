"""A stand-in for Open-Meteo on loopback, written from its documentation and its source.

Each value tells where it came from: the hours since 1970 of its stamp, modulo 1000, and a tenth for
each day by which its run precedes it.

Its `plan` says which host it is. An instance of one's `own` checks nothing. The `free` hosts count
the weight of requests, and send a key on to the customer hosts. Those need one, and refuse the
archive to the `standard` plan but not to the `professional`.
"""

import json
import re
import threading
import time
from collections import Counter
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import numpy as np

UNITS = {"temperature_2m": "°C", "dew_point_2m": "°C", "cloud_cover": "%", "rain": "mm"}
UNITS |= {"shortwave_radiation": "W/m²", "wind_speed_10m": "km/h", "wind_speed_100m": "km/h"}
LIMITS = {  # the weight, the seconds after which its count is cleared, and the advice
    "Minutely": (600, 60, "in one minute"),
    "Hourly": (5000, 3600, "in the next hour"),
    "Daily": (10_000, 86_400, "tomorrow"),
}
KEY = "s3cret"


def value_at(seconds, days_before=0):
    return seconds // 3600 % 1000 + days_before / 10


def run_began(stamps, days_before):
    """The archive keeps the latest six-hourly run whose lead is that many days, or more."""
    return (stamps - days_before * 86_400) // 21_600 * 21_600


def _error(status, reason):
    return status, {"error": True, "reason": reason}


def _refusal(server, query, path):
    if server.plan == "free":
        for name, (_, seconds, advice) in LIMITS.items():
            if server.used[name, server.clock() // seconds] >= server.limits[name]:
                return _error(429, f"{name} API request limit exceeded. Please try again {advice}.")
        if "apikey" in query:  # in truth to the customer host
            return 303, "", ("Location", f"{server.url}/customer{path}")
    elif server.plan != "own":
        if "apikey" not in query:
            return _error(401, "API key required. Please add &apikey= to the URL.")
        if query["apikey"] != KEY:
            return _error(400, "The supplied API key is invalid.")
        if server.plan == "standard" and "_previous_day" in query["hourly"]:
            return _error(403, "This API endpoint requires the API Professional or Enterprise plan")
    return None


def _count(server, hourly):
    """After the answer, so that the request which passes a limit is still served."""
    variables, days = len(hourly) - 1, len(hourly["time"]) / 24
    for name, (_, seconds, _) in LIMITS.items():
        weight = max(1, variables / 10, variables / 10 * days / 14)
        server.used[name, server.clock() // seconds] += weight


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


def without_earlier_runs(query, status, body):
    """A `fault`: the archive as it is for the years before 2024."""
    for name in (name for name in body["hourly"] if "previous" in name):
        body["hourly"][name] = [None] * len(body["hourly"][name])


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url = urlsplit(self.path)
        self.server.requests.append(query := dict(parse_qsl(url.query)))
        given = (404, "Not Found")
        if url.path == "/v1/forecast":
            given = _refusal(self.server, query, self.path) or answer(query)
        if given[0] == 200:
            _count(self.server, given[1]["hourly"])
        status, body, *headers = self.server.fault(query, *given[:2]) or given
        self.server.statuses.append(status)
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
        server.plan, server.clock, server.used, server.statuses = "own", time.time, Counter(), []
        server.limits = {name: limit for name, (limit, _, _) in LIMITS.items()}
        server.url = f"http://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()
