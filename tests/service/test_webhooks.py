"""Against receivers that these tests start on loopback."""

import base64
import hashlib
import hmac
import json
import shutil
import ssl
import subprocess
import threading
from contextlib import contextmanager, suppress
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from sqlalchemy import select, update

from benchmarks.service import eventually
from service.operations.webhooks import delivering as webhooks
from service.operations.webhooks.delivering import allowed_url, deliver_due, new_secret
from service.operations.webhooks.events import announce
from service.settings import Settings
from service.store.tables import DeliveryRow, WebhookRow, now
from tests.service.steps import assert_problem, create_model
from wattcast.errors import InputError


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.calls.append((self.path, self.headers, body))
        if self.path == "/trickle":  # never silent for long, and never done
            with suppress(OSError):
                self.wfile.write(b"HTTP/1.1 200 OK\r\nSlow: ")
                while not self.server.closing.wait(0.05):
                    self.wfile.write(b"z")
            return
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


class Server(ThreadingHTTPServer):
    request_queue_size = 64


@contextmanager
def receiving(tls=None):
    with Server(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.statuses, server.closing = [], [], threading.Event()
        if tls:
            server.socket = tls.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture
def receiver():
    with receiving() as server:
        yield server


@pytest.fixture
def register(api, name, receiver):
    url = f"http://127.0.0.1:{receiver.server_port}/hook"
    yield lambda event: api.json(
        "POST", "/v1/webhooks", {"name": name, "url": url, "events": [event]}
    )
    api.json("DELETE", f"/v1/webhooks/{name}")


def test_a_finished_job_is_announced_with_a_signature(api, site, receiver, register):
    secret = register("job.finished")["secret"]
    assert "secret" not in api.json("GET", f"/v1/webhooks/{site}")
    job = api.json("POST", f"{create_model(api, site)}/trainings")
    _, headers, body = eventually(lambda: [c for c in receiver.calls if job["id"] in c[2]])[0]

    signed = f"{headers['webhook-id']}.{headers['webhook-timestamp']}.{body}".encode()
    digest = hmac.new(base64.b64decode(secret[6:]), signed, hashlib.sha256).digest()
    assert headers["webhook-signature"] == "v1," + base64.b64encode(digest).decode()
    assert json.loads(body)["data"]["status"] == "succeeded"


def test_a_delivery_is_retried_and_follows_no_redirect(api, site, receiver, register):
    model = create_model(api, site)
    api.result(f"{model}/trainings")
    receiver.statuses = [500, 307]
    register("forecast.created")
    forecast = api.json("POST", f"{model}/forecasts")

    def delivered():
        (delivery,) = api.json("GET", f"/v1/webhooks/{site}/deliveries")["items"]
        return delivery["status"] == "delivered" and delivery

    delivery = eventually(delivered)
    assert (delivery["attempts"], delivery["last_outcome"]) == (3, "HTTP 204")
    assert [(path, h["webhook-id"]) for path, h, _ in receiver.calls] == [
        ("/hook", delivery["id"])
    ] * 3
    assert api.json("GET", json.loads(receiver.calls[0][2])["data"]["url"]) == forecast


def test_a_host_that_the_operator_has_not_listed_is_refused(api, name, receiver):
    body = {"name": name, "url": f"http://localhost:{receiver.server_port}/"}
    assert_problem(api.post("/v1/webhooks", json=body), 422, "host_not_allowed", "localhost")


def test_a_listed_port_admits_no_other_and_a_user_name_is_no_host(receiver):
    listed = f"127.0.0.1:{receiver.server_port}"
    assert allowed_url(f"http://{listed}/a", (listed,)).path == "/a"
    with pytest.raises(InputError, match="not listed"):
        allowed_url(f"http://{listed}/a", ("127.0.0.1:1",))
    with pytest.raises(InputError, match="no password"):
        allowed_url(f"http://{listed}@localhost:{receiver.server_port}/", (listed,))


def announce_to(database, *urls, times=1):
    with database.writing() as db:
        for number, url in enumerate(urls):
            fields = {"url": url, "events": ["job.finished"], "secret": new_secret()}
            db.add(WebhookRow(name=f"w{number}", **fields))
        for _ in range(times):
            announce(db, "job.finished", {})


def try_now(database, **settings):
    """Gives the one delivery, after one more attempt."""
    with database.writing() as db:
        db.execute(update(DeliveryRow).values(next_attempt_at=now()))
    deliver_due(database, Settings(webhook_hosts="127.0.0.1", **settings), senders := {})
    for sender in senders.values():
        sender.join()
    with database.writing() as db:
        return db.scalars(select(DeliveryRow)).one()


def test_retries_last_thirty_hours(database, receiver):
    receiver.statuses, waited = [500] * 20, timedelta()
    announce_to(database, f"http://127.0.0.1:{receiver.server_port}/")
    while (delivery := try_now(database)).status == "pending":
        waited += delivery.next_attempt_at - now()
    assert (delivery.status, round(waited / timedelta(hours=1))) == ("failed", 30)


def test_a_receiver_that_hangs_delays_no_other(database, receiver, monkeypatch):
    monkeypatch.setattr(webhooks, "_TIMEOUT_SECONDS", 600)
    address = f"http://127.0.0.1:{receiver.server_port}"
    announce_to(database, f"{address}/trickle", f"{address}/hook", times=20)
    deliver_due(database, Settings(webhook_hosts="127.0.0.1"), senders := {})
    senders[2].join(60)
    assert [path for path, *_ in receiver.calls].count("/hook") == 20 and senders[1].is_alive()
    receiver.closing.set()
    senders[1].join()


def test_a_trickle_of_bytes_does_not_renew_the_time_limit(database, receiver, monkeypatch):
    monkeypatch.setattr(webhooks, "_TIMEOUT_SECONDS", 0.3)
    announce_to(database, f"http://127.0.0.1:{receiver.server_port}/trickle")
    assert try_now(database).last_outcome == "No answer came within 0.3 s."


def test_the_outcome_names_a_refused_connection(database):
    with receiving() as stopped:
        announce_to(database, f"http://127.0.0.1:{stopped.server_port}/")
    assert try_now(database).last_outcome == "ConnectError: Connection refused"


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl, which makes the key, is absent")
def test_a_private_authority_can_be_trusted(database, tmp_path, caplog):
    request = (
        "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 "
        "-subj /CN=receiver -addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out ca.pem"
    )
    subprocess.run(request.split(), cwd=tmp_path, check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain(tmp_path / "ca.pem", tmp_path / "key.pem")
    with receiving(tls) as receiver:
        announce_to(database, f"https://127.0.0.1:{receiver.server_port}/")
        outcome = try_now(database).last_outcome
        assert "not trusted" in outcome and "WATTCAST_CA_FILE" in outcome
        assert caplog.records[-1].fields == {"webhook": "w0", "attempt": 1, "outcome": outcome}
        assert try_now(database, ca_file=tmp_path / "ca.pem").status == "delivered"
    with pytest.raises(ValueError, match="no certificate"):
        Settings(ca_file=tmp_path / "key.pem")
