import gzip
import io

import pytest

from tests.reading.files import counted, workbook
from wattcast.errors import LimitError
from wattcast.reading import ReadOptions, apart
from wattcast.reading.core import limits
from wattcast.reading.formats.sniffing import check_size


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"1,2\n" * 1100, "rows"),
        (gzip.compress(b"1,2\r" * 1100), "rows"),
        (gzip.compress(b"{}" * 600_000), "unpacked"),
        (workbook(Data=[["x" * 30_000 + str(n)] for n in range(40)]), "unpacked"),
        (b"1" * 500_000, "in a line"),
    ],
    ids=range(5),
)
def test_a_file_past_a_limit_is_refused_before_a_process_starts(monkeypatch, content, cause):
    monkeypatch.setattr(limits, "MAX_ROWS", 10)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", limits.MEGABYTE)
    monkeypatch.delattr(apart.SideProcess, "call")
    with pytest.raises(LimitError, match=cause):
        apart.read_file_apart(io.BytesIO(content), len(content), None, ReadOptions())


def test_json_is_not_measured_in_lines_and_the_file_is_rewound():
    for content in (b'{"values": ' + b"1" * 500_000, gzip.compress(counted("t", "ab").encode())):
        check_size(file := io.BytesIO(content))
        assert file.read() == content
