"""Closed-loop GET traffic to a server on loopback, light enough to leave the server a core."""

import re
import selectors
import socket
import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

_LENGTH = re.compile(rb"content-length: (\d+)")


@dataclass(frozen=True)
class Traffic:
    per_second: float
    p99_ms: float
    errors: int


def get_repeatedly(
    port: int, paths: Sequence[str], seconds: float, connections: int = 8
) -> Traffic:
    """Each request takes the next of `paths`, and after the last the first again."""
    requests = cycle(
        [f"GET {p} HTTP/1.1\r\nHost: 127.0.0.1:{port}\r\n\r\n".encode() for p in paths]
    )
    latencies, errors, began = [], 0, time.perf_counter()
    sent: dict[socket.socket, float] = {}
    with selectors.DefaultSelector() as selector:
        for _ in range(connections):
            connection = socket.create_connection(("127.0.0.1", port))
            selector.register(connection, selectors.EVENT_READ, bytearray())
            sent[connection] = time.perf_counter()
            connection.sendall(next(requests))
        while time.perf_counter() - began < seconds:
            for key, _ in selector.select(1):
                connection, received = key.fileobj, key.data
                received += connection.recv(1 << 16)
                head, _, body = received.partition(b"\r\n\r\n")
                if (length := _LENGTH.search(head)) and len(body) == int(length[1]):
                    latencies.append(time.perf_counter() - sent[connection])
                    errors += not head.startswith(b"HTTP/1.1 200")
                    received.clear()
                    sent[connection] = time.perf_counter()
                    connection.sendall(next(requests))
    for connection in sent:
        connection.close()
    return Traffic(len(latencies) / seconds, 1000 * float(np.quantile(latencies, 0.99)), errors)
