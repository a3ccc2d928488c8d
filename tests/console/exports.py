"""Generated meter exports, untidy in the ways that real ones are."""

import io

import numpy as np
import pandas as pd


def site_export(days=42, start="2024-03-04"):
    """Hourly, German style: a title, semicolons, decimal commas, Berlin's clock, and a gap."""
    random = np.random.default_rng(7)
    times = pd.date_range(start, periods=24 * days, freq="h", tz="Europe/Berlin")
    hour, summer = times.hour.to_numpy(), np.sin((times.day_of_year.to_numpy() - 80) * np.pi / 183)

    def hump(centre, width):
        return np.exp(-0.5 * ((hour - centre) / width) ** 2)

    working = np.where(times.day_of_week < 5, 1, 0.6)
    drift = np.convolve(random.normal(size=len(times) + 11), np.ones(12) / 2, "valid")
    load = 38 - 5 * summer + working * (34 * hump(10, 2.8) + 18 * hump(15, 2)) + 20 * hump(19, 1.8)
    load += drift + random.normal(0, 0.8, len(times))
    load[500:504] = np.nan
    daylight = np.clip(np.cos((hour - 12.5) * np.pi / 12) + 0.35 * summer, 0, None)
    pv = 0.62 * daylight * np.repeat(random.uniform(0.35, 1, days), 24)
    table = pd.DataFrame({"Verbrauch [kW]": load.round(2), "PV-Ertrag [kW/kWp]": pv.round(3)})
    table.index = times.strftime("%d.%m.%Y %H:%M").rename("Zeitpunkt")
    rows = table.to_csv(sep=";", decimal=",", na_rep="n/a", lineterminator="\r\n")
    return f"Lastgang (generated sample)\r\nZähler;4711\r\n\r\n{rows}".encode("cp1252")


def ambiguous_export():
    """One day whose date reads as the first of February and as the second of January."""
    rows = "".join(f"01/02/2024 {hour:02}:00,{40 + hour}\n" for hour in range(24))
    return f"time,load\n{rows}".encode()


def workbook_export():
    """Two sheets of readings: all ones, and all twos."""
    content, times = io.BytesIO(), pd.date_range("2024-02-01", periods=24, freq="h")
    with pd.ExcelWriter(content) as book:
        for sheet, load in (("North", 1), ("South's", 2)):
            pd.DataFrame({"time": times, "load": load}).to_excel(
                book, sheet_name=sheet, index=False
            )
    return content.getvalue()


def feeder_table(names, days=21):
    """Hourly loads up to this hour, and a temperature that runs two days further."""
    end = pd.Timestamp.now("UTC").floor("h") + pd.Timedelta(hours=47)
    times = pd.date_range(end=end, periods=24 * (days + 2), freq="h", name="timestamp")
    random, day = np.random.default_rng(3), np.sin(times.hour.to_numpy() * np.pi / 12)
    table = pd.DataFrame(
        {name: 50 + 20 * day + random.normal(size=len(times)) for name in names}, times
    )
    table.iloc[-48:] = np.nan
    return table.assign(temp_c=10 + 5 * day + random.normal(size=len(times))).round(2)
