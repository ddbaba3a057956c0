"""Outage lengths in the SAIDI calculator, against numerical integration and plain sums."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from openpyxl import load_workbook
from pytest import approx
from scipy import integrate, stats

import paywatt
from paywatt_excel.functions import FUNCTIONS

SHOP = {"annual_kwh": 87_600, "insolation_kwh_per_m2_day": 5, "backup_hours": 4}
INDICES = {"saidi_minutes": 600, "saifi": 2}
LOG = {"log": [{"minutes": 60}, {"minutes": 600}]}
BY_THE_MINUTE = {"loss_per_minute": 10}
CURVE = {"cost_curve": [{"hours": h, "cost": c} for h, c in [(0, 500), (2, 900), (8, 5700)]]}
MAJOR = {"major_saidi_fraction": 0.6, "major_saifi_fraction": 0.1}
V1 = Path(__file__).parents[1] / "formats/v1"


def curve_cost(hours):
    return 500 + 200 * hours if hours < 2 else 900 + 800 * (hours - 2)


def lognormal(mean_hours, spread):
    lengths = stats.lognorm(spread, scale=mean_hours * np.exp(-(spread**2) / 2))
    assert lengths.mean() == approx(mean_hours)
    return lengths


def avoided_in_one(cost, mean_hours, spread):
    """With 4 hours of backup. The integral is split where the cost has a step or a bend."""

    def avoided(hours):
        return cost(hours) - (cost(hours - 4) if hours > 4 else 0)

    if not spread:
        return avoided(mean_hours)
    density, edges = lognormal(mean_hours, spread).pdf, [0, 2, 4, 6, np.inf]
    return sum(
        integrate.quad(lambda hours: avoided(hours) * density(hours), *edges[part : part + 2])[0]
        for part in range(4)
    )


@pytest.mark.parametrize(
    ("price", "cost"), [(BY_THE_MINUTE, lambda hours: 600 * hours), (CURVE, curve_cost)]
)
@pytest.mark.parametrize(
    ("changes", "populations"),
    [
        ({}, [(2, 5, 1.3)]),
        ({"saifi": None, "caidi_minutes": 300, "length_spread": 0.5}, [(2, 5, 0.5)]),
        ({"length_spread": 0}, [(2, 5, 0)]),
        (MAJOR, [(1.8, 4 / 1.8, 0.9), (0.2, 30, 1.3)]),
        ({"convention": "paper"}, [(2, 5, 0)]),
        ({"convention": "paper", "length_spread": 1}, [(2, 5, 1)]),
    ],
)
def test_avoided_losses_are_the_integral_over_the_lengths(price, cost, changes, populations):
    result = paywatt.saidi_payback(SHOP | INDICES | price | changes)
    wanted = sum(per_year * avoided_in_one(cost, *lengths) for per_year, *lengths in populations)
    assert result.quantities["avoided_loss_per_year"] == approx(wanted, rel=1e-7)
    assert result.saidi_minutes == 600
    assert ("one utility" in str(result.warnings)) == (changes in ({}, MAJOR))


def test_a_spread_leaves_the_unprotected_loss_by_the_minute_alone():
    result = paywatt.saidi_payback(SHOP | INDICES | BY_THE_MINUTE | MAJOR)
    assert result.quantities["loss_per_minute"] == approx(10)


def test_the_notes_say_how_much_lies_beyond_the_battery_and_the_curve():
    lengths = lognormal(5, 1.3)
    texts = {note.code: note.text for note in paywatt.saidi_payback(SHOP | INDICES | CURVE).notes}
    notes = texts["outages_outlast_battery"], texts["cost_curve_extended"]
    for note, hours in zip(notes, (4, 8), strict=True):
        time = integrate.quad(lengths.sf, hours, np.inf)[0] / 5
        assert f"{lengths.sf(hours):.1%} of outages" in note
        assert f"{time:.1%} of outage time" in note
    brief = {"saidi_minutes": 20, "length_spread": 0.5}
    assert paywatt.saidi_payback(SHOP | INDICES | CURVE | brief).warnings == ()


@pytest.mark.parametrize("outages", [LOG, {"saidi_minutes": 600}])
@pytest.mark.parametrize("unused", [{"length_spread": 1}, MAJOR])
def test_a_spread_with_nothing_to_spread_draws_a_note(outages, unused):
    plain, given = (
        paywatt.saidi_payback(SHOP | BY_THE_MINUTE | outages | more) for more in ({}, unused)
    )
    [note] = set(given.warnings) - set(plain.warnings)
    assert next(iter(unused)) in note
    assert given.pv_battery_npv == plain.pv_battery_npv


@pytest.mark.parametrize(
    "more",
    [INDICES | CURVE, INDICES | MAJOR | CURVE, LOG | CURVE, {"saidi_minutes": 600} | BY_THE_MINUTE],
)
def test_the_mean_of_drawn_lives_is_the_expected_npv(more):
    result, random = paywatt.saidi_payback(SHOP | more), np.random.default_rng(0)
    npvs = [result.workings.drawn_flows(random).sum() for _ in range(600)]
    assert np.mean(npvs) == approx(result.pv_battery_npv, abs=3 * stats.sem(npvs))


def test_drawn_years_vary_as_poisson_outages_of_lognormal_length_do():
    """A compound Poisson sum has a variance of its rate times the mean square of one term."""
    inputs = SHOP | INDICES | BY_THE_MINUTE | {"length_spread": 0.7}
    exposure = paywatt.saidi_payback(inputs).workings.exposure
    minutes, _ = exposure.draw_years(np.random.default_rng(0), 100_000, 4)
    squares = (minutes / 60 - 10) ** 2
    assert squares.mean() == approx(2 * lognormal(5, 0.7).moment(2), abs=3 * stats.sem(squares))


def test_a_worksheet_function_takes_the_spread_among_its_inputs():
    """The same payback as SAIDI alone, at the loss a minute that the integral leaves."""
    keys = [["backup_hours", 4], ["saifi", 2], ["length_spread", 1], *map(list, MAJOR.items())]
    kept = sum(
        per_year * avoided_in_one(lambda hours: 600 * hours, mean_hours, 1)
        for per_year, mean_hours in [(1.8, 4 / 1.8), (0.2, 30)]
    )
    [[spread]], [[alone]] = (
        FUNCTIONS["PW_SAIDI_PAYBACK"](600, per_minute, 87_600, 5, 1920, 256, inputs)
        for per_minute, inputs in [(10, keys), (kept / 600, keys[:1])]
    )
    assert spread == approx(alone, rel=1e-7)


def saved_in_format_1(folder, suffix, changes):
    file = Path(shutil.copy(V1 / f"payback{suffix}", folder))
    if suffix == ".toml":
        kept = [line for line in file.read_text().splitlines() if line.split(" ")[0] not in changes]
        file.write_text("\n".join([*kept, *(f"{key} = {new!r}" for key, new in changes.items())]))
        return file
    book = load_workbook(file)
    for key, value in changes.items():
        [(sheet, cell)] = book.defined_names[key].destinations
        book[sheet][cell] = value
    book.save(file)
    return file


@pytest.mark.parametrize("suffix", [".toml", ".xlsx"])
def test_a_file_of_format_1_keeps_one_length_and_says_so(tmp_path, suffix):
    """The superstore's battery outlasts the mean outage, so all 372.2 minutes are saved."""
    file = saved_in_format_1(tmp_path, suffix, {"saifi": 1.3, "convention": "year_end"})
    everything = 372.2 * 405e9 / 4255 / 525_600
    old, new = paywatt.saidi_payback(file), paywatt.saidi_payback(file, {"length_spread": 1.3})
    assert old.quantities["avoided_loss_per_year"] == approx(everything)
    [note] = old.warnings
    assert "format 1" in note
    assert new.quantities["avoided_loss_per_year"] < 0.95 * everything
    assert "format 1" not in str(new.warnings)
