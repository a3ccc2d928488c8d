"""`wattcast serve`: the API in this process, and the workers in another that lives as long."""

import asyncio
import signal
import socket
import threading
from collections.abc import Callable
from types import FrameType

import uvicorn

from service.api.access import is_loopback
from service.api.app import create_app
from service.errors import Conflict
from service.processes import WorkerProcess
from service.settings import Settings
from service.store.keys import all_keys
from service.store.schema import migrate


class _Server(uvicorn.Server):
    on_signal: Callable[[int], None]

    def handle_exit(self, sig: int, frame: FrameType | None) -> None:
        """Unlike uvicorn's, this does not raise the signal again: the workers may be draining."""
        self.force_exit, self.should_exit = self.should_exit and sig == signal.SIGINT, True
        self.on_signal(sig)


def serve(
    settings: Settings, host: str, port: int, slots: int, then: Callable[[str], None] | None = None
) -> None:
    """Run until SIGINT or SIGTERM. `then` is called, in a thread, with the service's URL."""
    app = create_app(settings, has_workers=slots > 0)
    migrate(app.state.database)
    with app.state.database.reading() as db:
        if not is_loopback(host) and not all_keys(db):
            raise Conflict(
                f"No API key exists, so the service listens on loopback only, not on {host}. "
                "Run `wattcast keys create NAME` first."
            )
    listener = _listen(host, port)
    url = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
    workers = WorkerProcess(slots) if slots else None

    def on_signal(number: int) -> None:
        app.state.closing = True
        if workers:
            workers.stop(number)

    config = uvicorn.Config(
        app,
        log_config=None,
        access_log=False,
        proxy_headers=False,
        timeout_keep_alive=75,
        timeout_graceful_shutdown=max(int(settings.drain_seconds), 1),
    )
    server = _Server(config)
    server.on_signal = on_signal
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, server.handle_exit)
    print(f"Wattcast is at {url} (API reference: {url}/docs). Ctrl-C stops it.", flush=True)
    if workers:
        workers.start()
    if then:
        threading.Thread(target=then, args=(url,), daemon=True).start()
    with asyncio.Runner(loop_factory=config.get_loop_factory()) as runner:
        runner.run(server.serve([listener]))
    if workers:
        workers.join()


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except OSError as error:
        raise Conflict(f"Cannot listen on {host}:{port}: {error}. Try another --port.") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
