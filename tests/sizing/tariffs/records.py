"""A made-up tariff in the URDB's format."""

EVENINGS = [[int(17 <= hour < 21) for hour in range(24)]] * 12
ALL_DAY = [[0] * 24] * 12
MADE_UP = {
    "name": "A made-up tariff",
    "sector": "Commercial",
    "energyratestructure": [[{"rate": 0.1, "adj": 0.02, "unit": "kWh"}], [{"rate": 0.3}]],
    "energyweekdayschedule": EVENINGS,
    "energyweekendschedule": ALL_DAY,
    "flatdemandstructure": [[{"max": 1, "rate": 0}, {"rate": 10}]],
    "flatdemandmonths": [0] * 12,
    "demandratestructure": [[{"rate": 0}], [{"rate": 4}]],
    "demandweekdayschedule": EVENINGS,
    "demandweekendschedule": ALL_DAY,
    "fixedchargefirstmeter": 1.2,
    "fixedchargeunits": "$/day",
}
