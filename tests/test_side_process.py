import io
import os
import sys
import time

import psutil
import pytest

from wattcast.side_process import FileBytes, ProcessEnded, SideProcess


def test_a_file_arrives_as_its_bytes_and_closing_ends_the_process():
    with SideProcess() as process:
        assert (
            process.call(bytes.count, FileBytes(io.BytesIO(b"ab" * 2_000_000)), b"a") == 2_000_000
        )
        assert process.call(print, "this does not mix with the answers") is None
        pid = process.call(os.getpid)
    assert not psutil.pid_exists(pid)


def test_a_call_that_takes_too_long_is_ended():
    with SideProcess(max_seconds=0.1) as process, pytest.raises(ProcessEnded):
        process.call(time.sleep, 60)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux enforces the limit")
def test_memory_past_the_limit_is_refused():
    with SideProcess(max_memory=200 << 20) as process, pytest.raises(MemoryError):
        process.call(bytearray, 300 << 20)
