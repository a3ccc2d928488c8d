"""The customer portals of distribution grids."""

import re

from wattcast.reading.conventions.convention import Convention, Head
from wattcast.reading.core.numbers import UNIT
from wattcast.reading.core.words import Words

_NOT_A_CURVE = Words("index|pmax|puissance max\\w*")
_REGISTERED = Words("(?:consumo|injecao) (?:registad[oa]|medid[oa])")


def enedis(head: Head) -> Convention | None:
    """France. A load curve stamps the end of each step; an index is read at its time."""
    header = head.header("Horodate")
    if not header or not (head.header("Identifiant PRM") or head.cell(header, "Valeur")):
        return None
    is_within_days = any(
        re.search(r"[T ](?!00:00)\d\d:", t) for t in head.beneath(header, "Horodate")
    )
    is_other = any(_NOT_A_CURVE.within(row.text) for row in head.rows[:2] if row is not header)
    unit = head.stated("Unite", UNIT)
    return Convention(
        "enedis",
        timezone="Europe/Paris",
        label="end" if is_within_days and head.cell(header, "Valeur") and not is_other else None,
        header_row=header.number,
        passed_over="Identifiant PRM|Indice de vraisemblance|Etat compl.mentaire",
        units={"Valeur|EA[SI].*": unit} if unit else {},
    )


def enedis_api(head: Head) -> Convention | None:
    """A load curve from its service Data Connect, whose times end their steps too."""
    if not head.header("value", "date", "interval_length"):
        return None
    return Convention("enedis", timezone="Europe/Paris", label="end", units={"value": "W"})


def e_redes(head: Head) -> Convention | None:
    """Portugal stamps the end of each quarter of an hour, on the local clock."""
    header = head.header("Data", "Hora")
    if not header or not any(map(_REGISTERED.within, header.cells)):
        return None
    return Convention("e_redes", timezone="Europe/Lisbon", label="end", passed_over="Contador")


def esb(head: Head) -> Convention | None:
    """Ireland's harmonised downloadable file."""
    if not head.header("MPRN", "Read Value", "Read Date and End Time"):
        return None
    return Convention("esb", timezone="Europe/Dublin", passed_over="MPRN|Meter Serial Number")


def fluvius(head: Head) -> Convention | None:
    """Flanders, in Dutch or in English."""
    if not any(head.header("Register", "Volume", kind) for kind in ("Metertype", "Meter type")):
        return None
    return Convention("fluvius", timezone="Europe/Brussels", passed_over="EAN.*|Meter.*")
