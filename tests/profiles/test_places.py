"""US towns and ZIP codes. Positions are those of an atlas, to within a town's width."""

import pytest

import paywatt
from paywatt.profiles.places import _records_of, find_place
from paywatt.profiles.stations import distance_km, stations
from tests.support.sites import site


@pytest.mark.parametrize(
    ("location", "latitude", "longitude"),
    [
        ("Brooklyn", 40.65, -73.95),
        ("Plano", 33.02, -96.70),
        ("Plano, Texas", 33.02, -96.70),
        ("94110", 37.75, -122.42),
        ("2139", 42.36, -71.10),
        ("Austin, TX 78701", 30.27, -97.74),
        ("12 Main St, Boise, ID, USA", 43.62, -116.20),
        ("Santa Fe, NM", 35.69, -105.94),
        ("Worcester, MA", 42.26, -71.80),
        ("st. louis mo", 38.63, -90.20),
        ("Washington, D.C.", 38.90, -77.04),
        ("San Juan, Puerto Rico", 18.42, -66.06),
    ],
)
def test_a_place_is_found(location, latitude, longitude):
    place = find_place(location)
    assert distance_km(latitude, longitude, place.latitude, place.longitude) < 25


@pytest.mark.parametrize(
    ("location", "words"),
    [
        ("London, UK", "give site.latitude and site.longitude"),
        ("Springfield", "add the state"),
        ("Austin, CA 78701", "is in Austin, TX"),
        ("Pheonix, AZ", "did you mean Phoenix, AZ"),
    ],
)
def test_a_place_in_doubt_says_what_to_give(location, words):
    with pytest.raises(paywatt.InputError, match=words):
        find_place(location)


def test_the_result_names_its_station_and_the_distance():
    inputs = site("pv", pv__fixed_kw=1, pv__output_kw_per_kw=None, site__location="Plano, TX")
    [note] = [text for text in paywatt.run(inputs).warnings if "monthly means" in text]
    assert "Dallas" in note
    assert " km from Plano, TX" in note


@pytest.mark.long
def test_each_stations_towns_lie_near_it():
    for station in stations():
        for town in station.towns:
            away = [
                distance_km(
                    station.latitude, station.longitude, float(record["lat"]), float(record["long"])
                )
                for record in _records_of(town, station.state)
            ]
            assert min(away, default=0) < 60, (station, town)
