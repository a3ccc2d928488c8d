"""The days that a tariff counts as holidays."""

from collections.abc import Sequence
from datetime import date
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from wattcast.series.place import Place
from wattcast.sizing.options import Options

_EPOCH = date(1970, 1, 1)

Day = Annotated[str, Field(max_length=10), AfterValidator(lambda day: str(date.fromisoformat(day)))]
Code = Annotated[str, Field(max_length=100)]


class Holidays(Options):
    """A country's public holidays, the tariff's own `dates`, or both."""

    country: Code | None = None
    subdivision: Code | None = None
    dates: list[Day] = Field([], max_length=2000, examples=[["2024-12-25"]])

    @model_validator(mode="after")
    def _names_some(self) -> Self:
        if not (self.country or self.dates):
            raise ValueError("give country or dates")
        Place(self.country, self.subdivision).checked()
        return self

    def within(self, first: int, last: int) -> Sequence[int]:
        """From one day to another; all are counted from 1970-01-01."""
        import holidays

        days = set(map(date.fromisoformat, self.dates))
        if self.country:
            years = [date.fromordinal(_EPOCH.toordinal() + day).year for day in (first, last)]
            wanted = range(years[0], years[1] + 1)
            days |= set(holidays.country_holidays(self.country.upper(), self.subdivision, wanted))
        return sorted(n for day in days if first <= (n := (day - _EPOCH).days) <= last)
