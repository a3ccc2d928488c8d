import os

import psutil
import pytest

from service.errors import Overloaded
from service.operations.series import side_process
from service.operations.series.side_process import SharedProcess


def test_one_process_serves_call_after_call_and_is_replaced_once_it_ends():
    with SharedProcess("sum").turn() as call:
        first = call(os.getpid)
        with pytest.raises(ValueError, match="invalid literal"):
            call(int, "seven")
        assert call(os.getpid) == first != os.getpid()
        psutil.Process(first).kill()
        assert call(os.getpid) != first


def test_a_caller_who_waits_too_long_for_a_turn_is_told_to_try_later(monkeypatch):
    monkeypatch.setattr(side_process, "_WAIT_SECONDS", 0)
    side = SharedProcess("sum")
    with side.turn(), pytest.raises(Overloaded, match="one sum at a time"), side.turn():
        pass
