"""Where a series is measured."""

from dataclasses import dataclass, replace
from typing import Self

from wattcast.errors import InputError


@dataclass(frozen=True)
class Place:
    """The country gives a series its holidays, and the coordinates give it its sun."""

    country: str | None = None
    subdivision: str | None = None
    latitude: float | None = None
    longitude: float | None = None

    def checked(self) -> Self:
        """The same place with its country in capitals, or an error that names the wrong field."""
        if (self.latitude is None) != (self.longitude is None):
            raise InputError("Give latitude and longitude together, or neither.")
        if not (abs(self.latitude or 0) <= 90 and abs(self.longitude or 0) <= 180):
            raise InputError("latitude lies within 90 degrees of zero, and longitude within 180.")
        if self.country is None:
            if self.subdivision is not None:
                raise InputError("subdivision needs a country.", code="unknown_country")
            return self
        _require_holidays(self.country.upper(), self.subdivision)
        return replace(self, country=self.country.upper())


def _require_holidays(country: str, subdivision: str | None) -> None:
    import holidays
    from holidays.registry import COUNTRIES

    # `list_supported_countries` would import every country's module.
    if not any(country in names[1:] for names in COUNTRIES.values()):
        raise InputError(
            f"country: no holidays are known for {country!r}. "
            "Use an ISO 3166 code such as DE, or leave it out.",
            code="unknown_country",
        )
    calendar = holidays.country_holidays(country)
    if subdivision not in (None, *calendar.subdivisions, *calendar.subdivisions_aliases):
        raise InputError(
            f"subdivision: {country} has no {subdivision!r}. "
            f"It has {', '.join(calendar.subdivisions) or 'none'}.",
            code="unknown_subdivision",
        )
