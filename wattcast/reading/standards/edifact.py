"""The syntax of EDIFACT (ISO 9735): segments of elements of components, in an envelope."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wattcast.notices import Notice
from wattcast.reading.core import limits
from wattcast.reading.standards.channels import damaged

_DEFAULT_MARKS = ":+.? '"  # component, element, decimal, release, reserved, segment
_MAX_SEGMENT_LENGTH = 5000


class Segment(NamedTuple):
    number: int
    elements: list[list[str]]

    @property
    def tag(self) -> str:
        return self.elements[0][0]

    def at(self, element: int, component: int = 0) -> str:
        try:
            return self.elements[element][component]
        except IndexError:
            return ""


def segments(text: str, warnings: list[str]) -> Iterator[Segment]:
    """Those of whole messages: a file that stops before its closing segments is refused."""
    opened, in_interchange = 0, False
    for segment in _split(text):
        tag = segment.tag
        if tag in ("UNB", "UNZ"):
            in_interchange = tag == "UNB"
        elif tag == "UNH" and not opened:
            opened = segment.number
        elif tag == "UNH" or not (opened or tag in ("UNG", "UNE") or tag.startswith("UNA")):
            raise damaged(f"Segment {segment.number} stands outside a whole message.")
        elif tag == "UNT":
            if segment.at(1).lstrip("0") != str(count := segment.number - opened + 1):
                detail = (
                    f"The message that ends in segment {segment.number} has {count:,} segments, "
                    "but states another number. Some may be lost."
                )
                warnings.append(Notice("segment_count_differs", detail))
            opened = 0
        yield segment
    if opened or in_interchange:
        raise damaged("The EDIFACT file is cut short: it lacks its closing UNT or UNZ segment.")


def _split(text: str) -> Iterator[Segment]:
    text = text.lstrip("\ufeff \t\r\n")
    marks, at = (text[3:9], 9) if text.startswith("UNA") else (_DEFAULT_MARKS, 0)
    if len(marks) < 6 or len({marks[0], marks[1], marks[3], marks[5]}) < 4:
        raise damaged("The EDIFACT file's UNA segment does not give its separators.")
    component, element, _, release, _, end = list(marks)
    limits.check_limit(text.count(end), limits.MAX_SEGMENTS, "EDIFACT segments")
    release = release.strip() or "\0"  # a space says that there is none
    r, e = re.escape(release), re.escape(end)
    whole = re.compile(rf"\s*+((?:[^{r}{e}]++|{r}[\r\n]*+.){{0,{_MAX_SEGMENT_LENGTH}}}+){e}", re.S)
    released, number = re.compile(f"{r}(.)"), 0
    # A released separator hides in Unicode's private area while the segment is split.
    hidden = {component: "\ue000", element: "\ue001"}
    while found := whole.match(text, at, at + _MAX_SEGMENT_LENGTH):
        at, number, body = found.end(), number + 1, found[1]
        if "\n" in body or "\r" in body:  # some systems break lines at a fixed width
            body = body.replace("\r", "").replace("\n", "")
        if release not in body:
            yield Segment(number, [part.split(component) for part in body.split(element)])
            continue
        parts = released.sub(lambda mark: hidden.get(mark[1], mark[1]), body).split(element)
        split = (part.replace("\ue001", element).split(component) for part in parts)
        yield Segment(number, [[c.replace("\ue000", component) for c in part] for part in split])
    if text[at:].strip(" \t\r\n\0\x1a"):
        raise damaged(f"The EDIFACT file is damaged or cut short after segment {number}.")
