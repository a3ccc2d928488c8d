"""Market and system operators."""

from wattcast.series.reading.conventions.convention import Convention, Head


def aemo(head: Head) -> Convention | None:
    """Australia's National Electricity Market stamps interval ends, at UTC+10 all year."""
    for time in ("SETTLEMENTDATE", "INTERVAL_DATETIME"):
        if any(head.header(time, place) for place in ("REGION", "REGIONID", "DUID")):
            return Convention(
                "aemo",
                timezone="+10:00",
                label="end",
                time_column=time,
                passed_over=r"PERIODTYPE|RUNNO|DISPATCHINTERVAL|PERIODID|INTERVENTION|\d+",
                units={"TOTALDEMAND|OPERATIONAL_DEMAND|SCADAVALUE|POWER": "MW", "RRP": "AUD/MWh"},
            )
    return None


def caiso(head: Head) -> Convention | None:
    """California's OASIS reports have one column of readings, among many that describe it."""
    header = head.header("INTERVALSTARTTIME_GMT", "INTERVALENDTIME_GMT")
    if not header or not {"MW", "VALUE", "PRC"} & set(header.cells):
        return None
    is_price = "LMP_TYPE" in header.cells or "PRC" in header.cells  # a price is headed MW too
    return Convention(
        "caiso",
        home="America/Los_Angeles",
        time_column="INTERVALSTARTTIME_GMT",
        passed_over="(?!(MW|VALUE|PRC)$).*",
        units={"MW|VALUE|PRC": "USD/MWh"} if is_price else {},
    )


def elia(head: Head) -> Convention | None:
    """Belgium's open data."""
    if not head.header("datetime", "resolutioncode"):
        return None
    power = "generatedpower|totalload|eliagridload|measured|realtime|.*forecast|monitoredcapacity"
    return Convention("elia", home="Europe/Brussels", units={power: "MW"})


def gb_settlement(head: Head) -> Convention | None:
    """Great Britain counts half-hours from local midnight, so a day has 46, 48 or 50 of them."""
    if not head.header("SETTLEMENT_DATE", "SETTLEMENT_PERIOD"):
        return None
    power = "ND|TSD|.*_(DEMAND|GENERATION|CAPACITY|FLOW|TRANSFER|PUMPING|STOR|FORECAST)"
    return Convention("gb_settlement", timezone="Europe/London", units={power: "MW"})
