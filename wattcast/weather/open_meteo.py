"""Open-Meteo's Forecast API and Previous Runs API, by its documentation and its source."""

import ssl
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import httpx
import numpy as np
import orjson

from wattcast.arrays import Floats, Ints
from wattcast.errors import InputError
from wattcast.series.frequency import HOUR
from wattcast.weather.pacing import FREE_WEIGHT_A_MINUTE, MINUTE_SECONDS, Pace, weight_of

_TRIES = 3
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 10
# It clears each minute's count at a moment that it does not tell, so it is asked again and again.
_POLL_SECONDS = 5
_POLLS = MINUTE_SECONDS // _POLL_SECONDS + 3
_MOST_BYTES = 32_000_000
_LARGEST_VALUE = 1e15
_ARCHIVE_HOSTS = {
    "api.open-meteo.com": "previous-runs-api.open-meteo.com",
    "customer-api.open-meteo.com": "customer-previous-runs-api.open-meteo.com",
}


class WeatherError(InputError):
    """The weather host did not give what was asked for."""

    def __init__(
        self,
        detail: str,
        *,
        code: str,
        pause_seconds: float | None = None,
        tries: int = _TRIES,
        status: int | None = None,
    ) -> None:
        super().__init__(detail, code=code)
        self.tries, self.status = tries, status
        self.pause_seconds = pause_seconds
        """After which the same request may succeed; None if it would not."""


@dataclass(frozen=True)
class Hourly:
    """Variables at consecutive hours, stamped as Open-Meteo stamps them. NaN is its null."""

    times: Ints
    values: dict[str, Floats]
    units: dict[str, str]


@dataclass(frozen=True)
class OpenMeteo:
    url: str
    """A host, or the whole address of its forecast route."""
    archive_url: str | None = None
    """The same for previous runs. By default it follows from `url`."""
    key: str | None = field(default=None, repr=False)
    timeout_seconds: float = 30
    verify: ssl.SSLContext | bool = True

    def forecast(
        self, latitude: float, longitude: float, variables: Sequence[str], days: int
    ) -> Hourly:
        """From midnight UTC today."""
        query = {"latitude": latitude, "longitude": longitude, "forecast_days": days}
        return self._hourly(_route(self.url), query, variables, days)

    def previous_runs(
        self, latitude: float, longitude: float, variables: Sequence[str], dates: tuple[int, int]
    ) -> Hourly:
        """From the first to the last of two UTC dates, given in days since 1970."""
        url = _route(self.archive_url or self.url)
        if self.archive_url is None:
            url = url.copy_with(host=_ARCHIVE_HOSTS.get(url.host, url.host))
        first, last = (str(np.datetime64(date, "D")) for date in dates)
        query = {
            "latitude": latitude,
            "longitude": longitude,
            "start_date": first,
            "end_date": last,
        }
        return self._hourly(url, query, variables, dates[1] - dates[0] + 1)

    @cached_property
    def _pace(self) -> Pace:
        return Pace(FREE_WEIGHT_A_MINUTE)

    def _hourly(
        self, url: httpx.URL, query: Mapping[str, Any], variables: Sequence[str], days: int
    ) -> Hourly:
        options = {"hourly": ",".join(variables), "wind_speed_unit": "ms", "timezone": "GMT"}
        url = url.copy_merge_params(
            {**query, **options, **({"apikey": self.key} if self.key else {})}
        )
        if _is_free(url.host):
            self._pace.wait_for(weight_of(len(variables), days))
        tried = 0
        while True:
            try:
                return _parsed(self._get(url), variables, url.host)
            except WeatherError as error:
                pause, tried = error.pause_seconds, tried + 1
                if pause is None or pause > _LONGEST_PAUSE_SECONDS or tried >= error.tries:
                    detail = str(error).replace(self.key, "***") if self.key else str(error)
                    raise WeatherError(detail, code=error.code, status=error.status) from None
                time.sleep(max(pause, _FIRST_PAUSE_SECONDS * min(tried, _TRIES)))

    def _get(self, url: httpx.URL) -> bytes:
        """The timeout holds for the whole answer, however slowly it drips."""
        deadline, body = time.monotonic() + self.timeout_seconds, bytearray()
        try:
            with httpx.stream(
                "GET", url, timeout=self.timeout_seconds, verify=self.verify
            ) as response:
                for chunk in response.iter_bytes():
                    body += chunk
                    if time.monotonic() > deadline:
                        raise httpx.ReadTimeout("")
                    if len(body) > _MOST_BYTES:
                        raise _unreadable(url.host, f"it is over {_MOST_BYTES:,} bytes long")
        except httpx.TimeoutException:
            raise WeatherError(
                f"The weather host {url.host} gave no whole answer in {self.timeout_seconds:g} s.",
                code="weather_timeout",
            ) from None
        except httpx.HTTPError as error:
            raise WeatherError(
                f"The weather host {url.host} cannot be reached: {error}.",
                code="weather_unreachable",
                pause_seconds=0,
            ) from None
        if response.status_code != 200:
            raise _refusal(response, bytes(body))
        return bytes(body)


def _is_free(host: str) -> bool:
    """Subscriptions and one's own instances have no limit a minute."""
    return host.endswith(".open-meteo.com") and not host.startswith("customer-")


def _route(address: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        if (url := httpx.URL(address)).scheme in ("http", "https") and url.host:
            return url.copy_with(path="/v1/forecast") if url.path.strip("/") in ("", "v1") else url
    raise InputError(
        "The weather's address is not one such as https://api.open-meteo.com.", code="invalid_url"
    )


def _refusal(response: httpx.Response, body: bytes) -> WeatherError:
    """Open-Meteo explains one as `{"error": true, "reason": ...}`; a proxy's page says nothing."""
    status, reason = response.status_code, ""
    with suppress(ValueError, KeyError, TypeError):
        reason = f": {orjson.loads(body)['reason'][:300]!r}"
    said = f"The weather host {response.url.host} answered {status}{reason}."
    if status == 429:
        return _over_the_limit(said, reason.lower(), response.headers.get("retry-after", ""))
    if status >= 500:
        return WeatherError(f"{said} Try later.", code="weather_unavailable", pause_seconds=0)
    hint = ""
    if status == 303 and "apikey" in response.url.params:
        hint = (
            " Open-Meteo takes a key only at its customer hosts. Set WATTCAST_WEATHER_URL to "
            "https://customer-api.open-meteo.com and leave WATTCAST_WEATHER_ARCHIVE_URL out, or "
            "else leave the key out."
        )
    elif status == 401:
        hint = " Set WATTCAST_WEATHER_KEY to the subscription's key."
    elif response.is_redirect:
        hint = " No redirect is followed, so set WATTCAST_WEATHER_URL to the final address."
    return WeatherError(said + hint, code="weather_refused", status=status)


def _over_the_limit(said: str, reason: str, retry_after: str) -> WeatherError:
    """Open-Meteo names the limit in words. Only a proxy before it sends `Retry-After`."""
    detail = f"{said} Its limit of requests is reached. Fetch less often, or use a key."
    if "minutely" in reason or "concurrent" in reason:
        return WeatherError(
            detail, code="weather_rate_limited", pause_seconds=_POLL_SECONDS, tries=_POLLS
        )
    pause = float(retry_after) if retry_after.isascii() and retry_after.isdecimal() else None
    return WeatherError(detail, code="weather_rate_limited", pause_seconds=pause)


def _parsed(body: bytes, variables: Sequence[str], host: str) -> Hourly:
    try:
        answer = orjson.loads(body)
        hourly, units = answer["hourly"], dict(answer.get("hourly_units", {}))
        times = np.array(hourly["time"], "datetime64[s]").astype(np.int64)
        if isinstance(hourly["time"][0], str):  # on the clock of the answer's zone
            times -= int(answer.get("utc_offset_seconds", 0))
        values = {
            name: np.array(hourly.get(name, [None] * len(times)), float) for name in variables
        }
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise _unreadable(host, "it is not JSON with hourly values") from None
    if times.ndim != 1 or len(times) < 2 or (np.diff(times) != HOUR).any():
        raise _unreadable(host, "its times are not consecutive hours")
    if any(v.shape != times.shape or (np.abs(v) > _LARGEST_VALUE).any() for v in values.values()):
        raise _unreadable(host, "a variable does not have one number for each hour")
    return Hourly(times, values, {name: str(unit)[:40] for name, unit in units.items()})


def _unreadable(host: str, cause: str) -> WeatherError:
    return WeatherError(
        f"The answer of {host} is not Open-Meteo's: {cause}. Check WATTCAST_WEATHER_URL.",
        code="weather_unreadable",
    )
