"""The functions of a user's own model. `SITE` buys 125 kW, which saves $21,900 for ten years."""

import re

import pytest
from pytest import approx

import paywatt
from paywatt.inputs.keys import spec_at
from paywatt_excel.functions import FUNCTIONS, handles
from paywatt_excel.functions.shelf import Shelf
from tests.support.calls import LOAD, SITE, SUN

OPTIMIZE, VALUE, SWEEP, RESULT, KEYS = (
    FUNCTIONS[f"PW_{name}"] for name in ("OPTIMIZE", "VALUE", "SWEEP", "RESULT", "KEYS")
)
PRICE, RATE = "pv.cost_per_kw", "finance.discount_rate"
TEN_YEARS_AT_10_PERCENT = 6.144567
EVERYTHING = [
    *(row for row in SITE if row[0] != "battery.offered"),
    ["battery.fixed_kw", 20.0], ["battery.fixed_kwh", 80.0],
    ["quotes.1.name", "Acme"], ["quotes.1.pv_kw", 100.0], ["quotes.1.price", 90_000.0],
    ["quotes.1.loan_rate", 0.05], ["quotes.1.loan_years", 5.0],
    ["quotes.1.battery_kw", 5.0], ["quotes.1.battery_kwh", 10.0],
]  # fmt: skip


def optimize(inputs=SITE, overrides=None):
    return OPTIMIZE(inputs, LOAD, SUN, 0.1, None, None, None, None, overrides)


@pytest.fixture(scope="module")
def handle():
    return optimize()[0][1]


@pytest.fixture(scope="module")
def quoted():
    return optimize(EVERYTHING)[0][1]


def test_overrides_replace_the_blocks_values_and_a_blank_one_replaces_nothing(handle):
    overrides = [
        ["Key", "Value"],
        ["PV.cost per kW", "$500"],
        ["finance.years", None],
        [None, None],
    ]
    assert dict(optimize(overrides=overrides))["npv"] == approx(156_500)
    assert optimize(overrides=[[PRICE, 1000.0]])[0][1] == handle


def test_with_no_change_each_figure_of_money_is_the_results(quoted):
    figures = handles.look_up([[quoted]]).figures
    priced = {name: VALUE(quoted, None, None, None, None, name)[0][0] for name in figures}
    del priced["warnings"]
    money = [name for name, value in priced.items() if "not priced again" not in str(value)]
    assert len(money) > 50
    assert {name: priced[name] for name in money} == {
        name: RESULT(quoted, name)[0][0] for name in money
    }


def test_figures_follow_two_keys_and_a_block_of_others(handle):
    """At $875 a kW the outlay is $109,375. A grant pays a fifth of it."""
    grant = [["pv.grant_fraction", "20%"], [PRICE, 5000.0]]
    wanted = {
        "": 21_900 * TEN_YEARS_AT_10_PERCENT - 87_500,
        "npv": 21_900 * TEN_YEARS_AT_10_PERCENT - 87_500,
        "recommendation.payback_years": 87_500 / 21_900,
        "recommendation.first_cost": 109_375,
        "recommendation.money_down": 87_500,
        "lifecycle_cost": 65_700 * TEN_YEARS_AT_10_PERCENT + 87_500,
    }
    shown = VALUE(handle, PRICE, 875.0, RATE, 0.1, [list(wanted)], grant)
    assert shown == [approx(list(wanted.values()), rel=1e-6)]


def test_the_notes_on_a_change_can_be_asked_for(handle):
    [[notes]] = VALUE(handle, PRICE, 1.5, "battery.cost_per_kwh", 300.0, "warnings")
    assert re.search("price per watt, write 1,500.*battery.cost_per_kwh makes no difference", notes)
    assert VALUE(handle, PRICE, 1500.0, None, None, "warnings") == [[""]]


def test_a_table_of_one_key_can_have_several_figures_and_labels(handle):
    figures = "recommendation.npv; first_cost"
    assert SWEEP(handle, PRICE, [[500.0, 2000.0, None]], None, None, figures, None, None, True) == [
        ["Solar PV: installed cost", "NPV", "First cost"],
        approx([500, 156_500, 62_500]),
        approx([2000, -31_000, 250_000]),
    ]


def test_a_table_can_size_again_at_each_point(handle):
    """With dear PV nothing is bought, and PV alone cannot carry a night."""
    sized = SWEEP(
        handle, PRICE, [[1000.0], [2000.0]], "outage.hours", [[0.0, 24.0]], "pv_kw",
        [["generator.offered", False]], True,
    )  # fmt: skip
    assert sized[1:] == [[1000, approx(125), "Infeasible"], [2000, 0, "Infeasible"]]


@pytest.mark.parametrize(
    ("function", "arguments", "words"),
    [
        (VALUE, [PRICE], "value_1: is blank"),
        (VALUE, [None, 900.0], "key_1: is blank"),
        (VALUE, [PRICE, 900.0, "PV.cost per kW", 800.0], "key_2: is pv.cost_per_kw again"),
        (VALUE, [RATE, 5.5], "5.5%"),
        (VALUE, ["load.multiplier", 2.0], "PW_OPTIMIZE with overrides"),
        (VALUE, [PRICE, 900.0, None, None, "pv_kw"], "PW_RESULT gives it"),
        (VALUE, [PRICE, 900.0, None, None, "nvp"], "Did you mean npv"),
        (VALUE, [*[None] * 5, [[None, 900.0]]], "overrides, row 1: has a value but no key"),
        (VALUE, [*[None] * 5, [[PRICE, 1.0], [PRICE, 2.0]]], "row 2: gives pv.cost_per_kw again"),
        (VALUE, [*[None] * 5, [[PRICE, "#REF!"]]], "holds the error #REF!"),
        (SWEEP, [PRICE, [[900.0], [None], [800.0]]], "values_1, cell 2: is blank"),
        (SWEEP, [PRICE, [[9.0, 8.0], [7.0, 6.0]]], "is a block"),
        (SWEEP, [PRICE, 900.0, RATE, 0.1, "npv; irr"], "must be one figure"),
        (SWEEP, [PRICE, [[900.0] * 101], *[None] * 4, True], "limit of 100 points"),
    ],
)
def test_a_fault_says_what_to_mend(handle, function, arguments, words):
    [[shown]] = function(handle, *arguments)
    assert re.match(f"#VALUE! .*{re.escape(words)}", shown)


def test_a_fault_in_an_override_is_placed_there():
    assert "overrides, pv.cost_per_kw: is 'dear'" in optimize(overrides=[[PRICE, "dear"]])[0][0]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("PW_CASHFLOWS", [0.0, True]),
        ("PW_FINANCING", ["cash_flows", True]),
        ("PW_BILLS", [True]),
        ("PW_DISPATCH", [True]),
        ("PW_SURVIVAL", [None, True]),
        ("PW_SURVIVAL", ["hour", True]),
        ("PW_QUOTES", []),
        ("PW_SETTINGS", [True]),
    ],
)
def test_labels_change_only_the_headings_and_keep_them_apart(quoted, name, arguments):
    names, *body = FUNCTIONS[name](quoted, *arguments)
    labels, *labelled_body = FUNCTIONS[name](quoted, *arguments, True)
    assert (labelled_body, len(set(labels))) == (body, len(names))
    assert [label for label in labels if re.search(r"_|^[a-z]|\bkwh?\b", str(label))] == []


@pytest.mark.parametrize("name", ["PW_RECOMMENDATION", "PW_FINANCING"])
def test_labels_of_rows_likewise(quoted, name):
    skipped = [None] * (len(FUNCTIONS[name].arguments) - 2)
    named, labelled = FUNCTIONS[name](quoted), FUNCTIONS[name](quoted, *skipped, True)
    assert [row[1:] for row in labelled[1:]] == [row[1:] for row in named[1:]]
    assert [row[0] for row in labelled if re.search(r"_|^[a-z]", row[0])] == []


def test_every_listed_key_can_be_typed():
    for command, model in ("run", paywatt.Scenario), ("payback", paywatt.PaybackInputs):
        _, *rows = KEYS(None, command)
        assert [unit for _, unit, *_ in rows] == [spec_at(model, key).unit for key, *_ in rows]
    assert len(rows) > 50


def test_keys_are_found_by_words_of_their_names_or_their_meanings():
    assert KEYS("Battery cost kW")[1][0].startswith("battery.")
    assert ["finance.discount_rate", "fraction", 0.0624] in [row[:3] for row in KEYS("discount")]
    assert "pv.losses_fraction" in [row[0] for row in KEYS("soiling")]
    assert re.match("#N/A .*Did you mean pv.cost_per_kw", KEYS("pv.cost_per_kv")[0][0])


SHARED = [
    ("PW_PV_SIZE", "losses", "losses_fraction", "pv.losses_fraction"),
    ("PW_PRODUCTION", "losses", "losses_fraction", "pv.losses_fraction"),
    ("PW_PRODUCTION", "degradation", "degradation_per_year", "pv.degradation_per_year"),
    ("PW_ROOF_AREA", "w_per_m2", "pv_w_per_m2", None),
    ("PW_BATTERY_SIZE", "backup_hours", "backup_hours", None),
    ("PW_BATTERY_SIZE", "usable", "usable_fraction", None),
    ("PW_FIRST_COST", "battery_cost_per_kwh", "battery_cost_per_kwh", None),
    ("PW_SAIDI_PAYBACK", "battery_cost_per_kwh", "battery_cost_per_kwh", None),
    ("PW_SAIDI_PAYBACK", "pv_cost_per_kw", "pv_cost_per_kw", None),
    ("PW_SAIDI_PAYBACK", "inputs", "discount_rate", "finance.discount_rate"),
    ("PW_BILL_SAVINGS", "escalation", "electricity_escalation", "finance.electricity_escalation"),
    ("PW_OFFERS", "tax_rate", None, "financing.developer_tax_rate"),
    ("PW_OFFERS", "tax_credit", "pv_tax_credit_fraction", "pv.tax_credit_fraction"),
]
"""An argument, and the keys of `paywatt payback` and of `paywatt run` for the same input."""


@pytest.mark.parametrize(("name", "argument", "of_payback", "of_run"), SHARED)
def test_an_input_has_one_default_or_its_help_gives_each(name, argument, of_payback, of_run):
    function, keys = FUNCTIONS[name], {paywatt.PaybackInputs: of_payback, paywatt.Scenario: of_run}
    defaults = {spec_at(model, key).default for model, key in keys.items() if key}
    defaults |= {function.defaults[argument]} - {None}
    told = re.findall(r"\d[\d,]*(?:\.\d+)?%?", function.arguments[argument].help)
    numbers = [
        float(text.strip("%").replace(",", "")) / (100 if "%" in text else 1) for text in told
    ]
    assert defaults == {function.defaults[argument]} or sorted(numbers) == approx(sorted(defaults))


def test_arguments_of_one_name_have_one_default_but_for_the_released_ones():
    defaults = {}
    for function in FUNCTIONS.values():
        for name, default in function.defaults.items():
            defaults.setdefault(name, set()).add(default)
    differing = {name for name, found in defaults.items() if len(found) > 1}
    # A figure is one of the offers or one of a result, which are two inputs.
    assert differing == {"battery_cost_per_kwh", "figure"}


def test_a_handle_outlasts_any_number_of_others_and_is_solved_once(monkeypatch):
    solves, run = [], paywatt.run
    monkeypatch.setattr(paywatt, "run", lambda site, **_: solves.append(site) or run(site))
    monkeypatch.setattr(handles, "SOLVED", {})
    monkeypatch.setattr(handles, "WORKINGS", shelf := Shelf(1))
    prices = [500.0, 600.0, 700.0]
    for _ in range(2):
        for price, table in [(price, optimize(overrides=[[PRICE, price]])) for price in prices]:
            assert VALUE(table, "finance.years", 20.0) == [[approx(438_000 - 125 * price)]]
            assert FUNCTIONS["PW_CASHFLOWS"](table)[1][1] == approx(-125 * price)
    assert (len(solves), len(shelf.in_memory)) == (3, 1)


def test_with_no_room_on_the_disk_nothing_is_lost(monkeypatch):
    def full():
        raise OSError("No space left on device")

    monkeypatch.setattr("tempfile.TemporaryFile", full)
    shelf = Shelf(1)
    shelf["a"], shelf["b"] = 1, 2
    assert (shelf["a"], shelf["b"]) == (1, 2)


def test_a_handle_from_an_earlier_day_says_how_to_renew_it():
    assert re.match("#N/A .*Ctrl.Alt.F9", VALUE("paywatt:0123456789abcdef")[0][0])


@pytest.mark.parametrize(
    ("costs", "energy_kwh", "shown"),
    [
        ([1000.0, 50.0, 50.0], [5500.0, 5500.0], "#VALUE! energy_kwh: expected 3 values"),
        ([-1000.0, -50.0], [0.0, 5500.0], "#VALUE! costs: come to less than zero"),
        ([1000.0, 50.0], [0.0, 0.0], "#NUM! no energy"),
    ],
)
def test_a_levelised_cost_refuses_years_that_do_not_line_up_and_cash_flows(
    costs, energy_kwh, shown
):
    assert FUNCTIONS["PW_LCOE"](0.05, costs, energy_kwh)[0][0].startswith(shown)
