"""The cheapest PV and battery that serve a site, and when the battery charges and discharges.

`optimise.size` answers a `requests.Study`; `plan.plan` answers a `requests.Operation`.
"""
