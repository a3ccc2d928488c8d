"""Against receivers that these tests start on loopback."""

import base64
import hashlib
import hmac
import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from benchmarks.service import eventually
from service.operations.webhooks import allowed_url
from tests.service.steps import assert_problem, create_model
from wattcast.errors import InputError


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.calls.append((self.path, self.headers, body))
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def receiver():
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.calls, server.statuses = [], []
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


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
