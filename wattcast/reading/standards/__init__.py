"""Formats with a specification of their own, which says what each reading's interval is.

Each module has `recognises(start)`, of a file's first letters, and `read(content, request)`,
which gives a `Document` of channels.
"""

from wattcast.reading.core.cells import unreadable
from wattcast.reading.core.options import ReadOptions
from wattcast.reading.core.rows import Extract
from wattcast.reading.formats.encoding import first_letters
from wattcast.reading.standards import entsoe, epw, green_button, mscons, nem12
from wattcast.reading.standards.channels import Request
from wattcast.reading.standards.combining import extract_of
from wattcast.reading.standards.xml_elements import root_of
from wattcast.series.grid import Grid

_STANDARDS = (green_button, entsoe, nem12, mscons, epw)


def read_standard(
    content: bytes, grid: Grid | None, options: ReadOptions, warnings: list[str]
) -> Extract | None:
    """None for a file that follows no standard of these."""
    start = first_letters(content)
    if root := root_of(content, start):
        start = f"<{root}>"
    for standard in _STANDARDS:
        if standard.recognises(start):
            request = Request(options, grid, warnings)
            return extract_of(standard.read(content, request), request)
    if root:
        raise unreadable("The file is a web page or XML, and neither Green Button nor ENTSO-E's.")
    return None
