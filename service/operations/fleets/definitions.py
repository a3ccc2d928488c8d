"""What a fleet is: a model's settings, with patterns in place of its series and target."""

from collections.abc import Sequence
from typing import Annotated

from pydantic import Field

from service.operations.definitions import ModelSettings, Name, Strict, Text
from wattcast.arrays import Bools
from wattcast.fleets.patterns import membership

MAX_MEMBERS, MAX_TOTALS, MAX_PATTERNS = 20_000, 200, 1000
MAX_TABLE_VALUES = 30_000_000
"""Members and totals, times the steps of a forecast or a whole backtest, times its columns."""

Patterns = Annotated[list[Text], Field(min_length=1, max_length=MAX_PATTERNS)]
# Room for the longest `SERIES/COLUMN`, even with each of its letters escaped.
_MemberGlob = Annotated[Text, Field(max_length=1000)]


class MemberPattern(Strict):
    """Globs: `*` stands for any text, `?` for one letter, and `[ab]` for one of several."""

    series: Text
    columns: Patterns = Field(["*"], description="A column that is a covariate never matches.")


Members = Annotated[list[MemberPattern], Field(min_length=1, max_length=MAX_PATTERNS)]
Totals = Annotated[
    dict[Name, Annotated[list[_MemberGlob], Field(min_length=1, max_length=MAX_PATTERNS)]],
    Field(max_length=MAX_TOTALS, description="For each, globs that match `SERIES/COLUMN`."),
]


class FleetDefinition(ModelSettings):
    members: Members
    totals: Totals = Field({})

    def membership(self, totals: Sequence[str], members: Sequence[str]) -> Bools:
        """In shape (totals, members)."""
        return membership([self.totals.get(total, ()) for total in totals], members)
