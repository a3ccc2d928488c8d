"""The words that headers and notes use, in the languages we know. All are matched on `plain`."""

import re
import unicodedata
from functools import lru_cache


@lru_cache(maxsize=4096)
def _plain(text: str) -> str:
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text)
    letters = unicodedata.normalize("NFKD", text.casefold().replace("\u0131", "i"))
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


def plain(text: str) -> str:
    """Lower-case words without accents, one space apart: `HourEnding_(é)` is `hour ending e`."""
    return _plain(text[:200])


class Words:
    def __init__(self, alternatives: str) -> None:
        self._pattern = re.compile(rf"\b(?:{alternatives})\b")

    def within(self, text: str) -> bool:
        return self._pattern.search(plain(text)) is not None

    def spell(self, text: str) -> bool:
        """Whether the text is one of the words and no more, brackets and zones aside."""
        bare = plain(re.sub(r"[(\[].*", "", text)).removesuffix(" utc").removesuffix(" local")
        return self._pattern.fullmatch(bare) is not None


YEAR = Words("year|yr|yyyy|jahr|annee|ano|anno|jaar|tahun|thn|rok")
MONTH = Words("month|mo|mon|mm|monat|mois|mes|mese|maand|bulan|bln|miesiac")
DAY = Words("day|dy|dd|tag|jour|dia|giorno|dag|hari|tanggal|tgl|dzien")
DAY_OF_YEAR = Words("doy|day of year|julian day")
HOUR = Words(
    "(?:(?:opr|delivery|trading|local) )?(?:hour|hr)(?: ?(?:end|ending|beginning|number|of day))?"
    "|hh|he|hb|stunde|heure|hora|ora|uur|jam|pukul|godzina|time"
)
MINUTE = Words("minute|min|mi|mn|minuto|minuut|menit|minuta")
SECOND = Words("second|sec|ss|sekunde|seconde|segundo|detik")
PERIOD = Words("(?:settlement |trading |delivery )?(?:period|periodo|periode|interval)(?: id)?|sp")
TIME = Words(
    "date|time|timestamp|datetime|stamp|ts|dt|ds|epoch|unix|unixtime|utc|day|month|year|hour|period"
    "|yyyymmdd(?:hh)?(?:mm)?|interval|start|end at|datum|zeit|zeitstempel|zeitpunkt|uhrzeit"
    "|tijd|tid|dato|fecha|hora|data|ora"
    "|giorno|jour|heure|horodate|tanggal|tgl|waktu|jam|tarih|czas|дата|время"
)
START = Words(
    "start|starting|(?:interval)?start(?:time|date)|begin|beginning|from|von|beginn|ab|debut|inicio"
    "|desde|van|mulai|hb"
)
END = Words(
    "end|ending|ended|hourending|(?:interval)?end(?:time|date)|to|until|bis|ende|fin|fine|hasta"
    "|tot|eind|akhir|selesai|sampai|he"
)
ENDING = Words("(?:hour|interval|period) ending|end of (?:the |each )?(?:hour|interval|period)")
ZONE = Words(
    "(?:time ?)?zone|tz|(?:(?:utc|gmt|tz) )?offset|time (?:reference|standard)|zeitzone|zona waktu"
    "|fuseau horaire"
)
UNIT = Words(
    "units?(?: of measure(?:ment)?)?|uom|(?:mass)?einheit|eenheid|unite|unidad|unidade|unita|satuan"
    "|enhet|jednostka"
)
TOTAL = Words(
    "(?:sub|grand)?totals?|totale|totaal|sum|summe|somme|suma|gesamt|jumlah|rata rata|average|avg"
    "|mean|median|mittelwert|durchschnitt|moyenne|promedio|media|min|minimum|max|maximum|maksimum"
    "|peak|count|rows|records|lines|anzahl|toplam|razem|summa|итого|всего|合計|合计|总计|합계"
)
MISSING = Words("missing|no data|nodata|not available|invalid|fehlwert|fehlend|tidak ada|manquant")

_MONTH_NAMES = [
    "january januari januar janner janvier enero gennaio janeiro",
    "february februari pebruari februar fevrier febrero febbraio fevereiro",
    "march maret marz maerz mrz mars marzo maart mrt marco",
    "april avril abril aprile",
    "may mei mai mayo maggio maio maj",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august agustus agt ags aout agosto augustus augusti",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november nopember novembre noviembre novembro",
    "december desember dezember decembre diciembre dicembre dezembro",
]


def month_number(word: str) -> int | None:
    """From a month's name, or three or more of its first letters."""
    start = plain(word)
    months = [
        month
        for month, names in enumerate(_MONTH_NAMES, 1)
        if any(name.startswith(start) for name in names.split())
    ]
    return months[0] if len(months) == 1 and len(start) >= 3 else None
