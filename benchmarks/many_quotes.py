"""What each of fifty quotes adds to a request, in plain solves."""

import numpy as np

import paywatt
from benchmarks.everyday import building
from benchmarks.measure import seconds_of, table
from benchmarks.mixed_sites import Site

COUNT = 50
SEED = 18
"""A school with time of use, a demand charge, SAIDI and hours to survive."""


def quotes(site, with_battery):
    for number, share in enumerate(np.linspace(0.3, 1, COUNT), start=1):
        pv_kw = share * site.inputs["site.roof_area_ft2"] / 150
        battery_kw = share * site.mean_kw * with_battery
        yield {
            "name": f"Quote {number}",
            "pv_kw": pv_kw,
            "battery_kw": battery_kw,
            "battery_kwh": 3 * battery_kw,
            "price": 1800 * (pv_kw + battery_kw),
        }


def main():
    site, rows = Site(SEED), []
    with_saidi = site.inputs | {"resilience.survive_any_hours": None}
    no_outages = {
        key: value
        for key, value in site.inputs.items()
        if not key.startswith(("resilience.", "critical_load."))
    }
    for name, inputs in ("None", no_outages), ("SAIDI", with_saidi):
        alone, _ = seconds_of(paywatt.run, inputs, repeats=2)
        row = [name]
        for with_battery in False, True:
            took, _ = seconds_of(paywatt.run, inputs, {"quotes": list(quotes(site, with_battery))})
            each = (took - alone) / COUNT
            row.append(f"{each:.2f} s, or {each / paywatt.run(building()).solve_seconds:.1f}")
        rows.append(row)
    print(table(["Outages", "PV alone", "With a battery"], rows))


if __name__ == "__main__":
    main()
