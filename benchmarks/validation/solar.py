"""PV output against PVWatts."""

import json

from benchmarks.reference import REFERENCE, city_site, weather_file
from paywatt.inputs.site import Site, Weather
from paywatt.inputs.sources import PV
from paywatt.profiles.solar import pv_output
from paywatt.readers.weather import read_weather


def kw_per_kw(city, estimated=False):
    weather = {} if estimated else read_weather(weather_file(city), None)[0]
    return pv_output(PV(), Site(**city_site(city)), Weather(**weather)).kw_per_kw


def rows():
    expected = json.loads((REFERENCE / "weather/expected_kwh_per_kw.json").read_text())
    for name, theirs in expected.items():
        city = name.partition(".")[0]
        yield city, theirs, kw_per_kw(city).sum(), kw_per_kw(city, estimated=True).sum()
