"""The library's messages speak of an API's options and fields. Here they come to name flags."""

import re
import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields

from pydantic import ValidationError

from service.commands.reading_flags import ReadingFlags
from wattcast.errors import InputError, describe_invalid

_QUOTED = r"""(?<!\w)(?:'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*")(?!\w)"""


@dataclass(frozen=True)
class Wording:
    replacements: Mapping[str, str | Callable[[str], str]]
    """By regular expression. The first that matches wins, and quoted names stay as they are."""

    def __call__(self, message: str) -> str:
        patterns = [f"(?P<at{i}>{pattern})" for i, pattern in enumerate(self.replacements)]

        def replaced(found: re.Match[str]) -> str:
            if found.lastgroup is None:
                return found[0]
            new = list(self.replacements.values())[int(found.lastgroup.removeprefix("at"))]
            return new if isinstance(new, str) else new(found[0])

        return re.sub("|".join([*patterns, _QUOTED]), replaced, message)

    @contextmanager
    def of_errors(self, lead: str = "") -> Iterator[None]:
        try:
            yield
        except ValidationError as error:
            raise InputError(f"{lead}{self(describe_invalid(error))}.") from None
        except InputError as error:
            raise InputError(lead + self(str(error)), code=error.code) from None


def reading_wording(reading: ReadingFlags) -> Wording:
    flag, names = reading.flag, "|".join(field.name for field in fields(reading))
    return Wording(
        {
            "dayfirst=true": flag("dayfirst"),
            "dayfirst=false": flag("dayfirst").replace("--", "--no-"),
            r"decimal=\. or decimal=,": f"{flag('decimal')} . or {flag('decimal')} ,",
            r"pivot=.+(?=\.$)": lambda text: f"{flag('pivot')} {shlex.quote(text[6:])}",
            rf"\b(?:{names})=(?=[-+\w])": lambda text: f"{flag(text[:-1])} ",
            rf"\b(?:{names})=": lambda text: flag(text[:-1]),
            rf"(?:^|(?<=; ))(?:{names})(?=[:.])": flag,
            "^The time zone": f"{flag('timezone')}: the time zone",
            "^The frequency": f"{flag('frequency')}: the frequency",
            "use a longer step": f"give a longer {flag('frequency')}",
            ", and send the file once for each": "",
            "Send it in parts": "Cut it down",
            "Send it again": "Export it again",
            r"\bSend\b": "Give",
            "The upload": "The file",
            "the series'": "the",
        }
    )
