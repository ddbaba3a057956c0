"""Sites outside the US. Positions and zones are GeoNames'."""

import pytest
from pytest import approx

import paywatt
from paywatt.profiles import world
from paywatt.readers.documents import read_inputs
from paywatt.readers.resolve import resolve
from tests.support.sites import SQUARE_SUN, site

SUN = {"weather.monthly_insolation_kwh_per_m2_day": [5] * 12}


@pytest.mark.parametrize(
    ("typed", "town", "zone", "is_guessed"),
    [
        ("Lagos, Nigeria", "Lagos, Nigeria", "Africa/Lagos", False),
        ("lagos portugal", "Lagos, Portugal", "Europe/Lisbon", False),
        ("Lagos", "Lagos, Nigeria", "Africa/Lagos", True),
        ("Hauptstr. 5, 71063 Sindelfingen, DE", "Sindelfingen, Germany", "Europe/Berlin", True),
        ("München, Germany", "Munich, Germany", "Europe/Berlin", False),
        ("Toronto, CA", "Toronto, Canada", "America/Toronto", True),
        ("Leeds, England", "Leeds, United Kingdom", "Europe/London", False),
    ],
)
def test_a_town_is_found_as_people_write_it(typed, town, zone, is_guessed):
    found = world.town_abroad(typed)
    assert (str(found), found.time_zone, found.is_guessed) == (town, zone, is_guessed)


@pytest.mark.parametrize("typed", ["Stuttgart, AR", "Fresnoo, CA", "Lagos, Nigera", "Berlin"])
def test_a_us_place_or_a_slip_is_no_town_abroad(typed):
    assert world.town_abroad(typed) is None


def test_a_town_becomes_its_position_and_its_legal_time_and_not_that_of_its_longitude():
    inputs = {"load.kw": [1] * 8760, "site.location": "Vigo, Spain"} | SUN
    scenario = resolve(read_inputs(paywatt.Scenario, inputs))
    where = scenario.site
    assert (where.latitude, where.longitude) == approx((42.23, -8.72), abs=0.02)
    assert (where.location, where.country, scenario.weather.utc_offset_hours) == (None, "ES", 1)


def test_without_the_list_of_towns_or_any_sunshine_the_error_says_what_to_give(monkeypatch):
    inputs = {"load.kw": [1] * 8760, "site.location": "Kano, Nigeria"}
    with pytest.raises(paywatt.InputError, match="pvgis, which uses the network"):
        paywatt.run(inputs)
    monkeypatch.setattr(world, "find_spec", lambda _: None)
    with pytest.raises(paywatt.InputError, match=r"pip install 'paywatt\[world\]'"):
        paywatt.run(inputs | {"site.location": "Jos, Nigeria"})


def notes_of(**changes):
    inputs = site("pv", pv__fixed_kw=50, pv__output_kw_per_kw=SQUARE_SUN, **changes)
    return {note.code: note for note in paywatt.run(inputs).notes}


def test_no_us_price_tax_or_emission_rate_is_applied_abroad_in_silence():
    us_rules = {"finance__owner": "business", "finance__tax_rate": None}
    us_rules |= {"pv__tax_credit_fraction": 0.2, "objective__climate": True}
    # Windsor is across the river from Detroit's weather station.
    notes = notes_of(site__location="Windsor, Canada", **us_rules)
    assert "Its own is CAD" in notes["dollars_abroad"].text
    assert notes["us_tax_abroad"].keys == ("finance.tax_rate", "pv.basis_reduction_fraction")
    assert notes["us_emissions_abroad"].severity == "warning"
    assert "pv_credit_deadline" not in notes
    at_home = notes_of(site__location="Detroit, MI", **us_rules)
    assert [code for code in at_home if code.endswith("abroad")] == []


def test_a_site_that_gives_its_own_terms_draws_no_such_note():
    rates = {f"emissions__{name}__lb_per_kwh": 0.1 for name in ("co2", "nox", "so2", "pm25")}
    notes = notes_of(site__country="Germany", currency="EUR", **rates)
    assert [code for code in notes if code.endswith("abroad")] == []
