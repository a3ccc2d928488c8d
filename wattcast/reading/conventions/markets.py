"""Market and system operators."""

from wattcast.reading.conventions.convention import Convention, Head


def aemo(head: Head) -> Convention | None:
    """Australia's National Electricity Market stamps interval ends, at UTC+10 all year."""
    header = head.header("SETTLEMENTDATE") or head.header("INTERVAL_DATETIME")
    if not header or not head.cell(header, "REGIONID", "DUID", "TOTALDEMAND", "RRP"):
        return None
    return Convention(
        "aemo",
        timezone="+10:00",
        label="end",
        time_column=head.cell(header, "INTERVAL_DATETIME", "SETTLEMENTDATE"),
        passed_over=r"PERIODTYPE|RUNNO|DISPATCHINTERVAL|PERIODID|INTERVENTION|\d+",
        units={"TOTALDEMAND|OPERATIONAL_DEMAND|SCADAVALUE|POWER": "MW", "RRP": "AUD/MWh"},
        has_whole_rows=True,
    )


def caiso(head: Head) -> Convention | None:
    """California's OASIS reports have one column of readings, among many that describe it."""
    header = head.header("INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT")
    if not header or not head.cell(header, "MW", "VALUE", "PRC"):
        return None
    is_price = head.cell(header, "LMP_TYPE", "PRC")  # a price is headed MW too
    return Convention(
        "caiso",
        home="America/Los_Angeles",
        time_column=head.cell(header, "INTERVALSTARTTIME_GMT"),
        passed_over="(?!(MW|VALUE|PRC)$).*",
        units={"MW|VALUE|PRC": "USD/MWh"} if is_price else {},
    )


def eia(head: Head) -> Convention | None:
    """The hourly grid data of the United States, whose hours are named by their end in UTC."""
    header = head.header("period", "value", "value-units")
    if not header or "T" not in head.beneath(header, "period")[0]:
        return None
    is_energy = head.beneath(header, "value-units")[0] == "megawatthours"
    return Convention(
        "eia",
        timezone="UTC",
        label="end",
        time_column=head.cell(header, "period"),
        units={"value": "MWh"} if is_energy else {},
    )


def elia(head: Head) -> Convention | None:
    """Belgium's open data."""
    if not head.header("datetime", "resolutioncode"):
        return None
    power = "generatedpower|totalload|eliagridload|measured|realtime|.*forecast|monitoredcapacity"
    return Convention("elia", home="Europe/Brussels", units={power: "MW"})


def gb_settlement(head: Head) -> Convention | None:
    """Great Britain counts half-hours from local midnight, so a day has 46, 48 or 50 of them."""
    header = head.header("SETTLEMENT_DATE", "SETTLEMENT_PERIOD")
    if not header or not head.cell(header, "ND", "TSD", "EMBEDDED_WIND_GENERATION", "BM_UNIT_ID"):
        return None
    power = "ND|TSD|.*_(DEMAND|GENERATION|CAPACITY|FLOW|TRANSFER|PUMPING|STOR|FORECAST)"
    return Convention("gb_settlement", timezone="Europe/London", units={power: "MW"})
