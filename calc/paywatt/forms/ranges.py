"""Inputs from a worksheet's ranges. They go through the same keys and checks as files do."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from typing import Any, Generic, cast

from paywatt.currency import USD
from paywatt.errors import InputError
from paywatt.forms import timed
from paywatt.forms.cells import Rows, checked, read_key, read_long_series
from paywatt.inputs.coercion import suggestion
from paywatt.inputs.financing import Financing
from paywatt.inputs.keys import assign, flatten, split_key
from paywatt.inputs.model import Model, validate
from paywatt.inputs.scenario import Scenario
from paywatt.inputs.text import is_blank, key_name
from paywatt.readers import pasted, reach
from paywatt.readers.documents import anchored, from_document, read_inputs
from paywatt.readers.input_format import COMMANDS, Document
from paywatt.readers.workbook import Cells, gather, has_keys

PERIOD_COLUMNS = ("period", "months", "days", "from_hour", "to_hour")
RATE_COLUMNS = {"rate_per_kwh": "energy", "rate_per_kw": "demand"}
TABLE_COLUMNS = (*PERIOD_COLUMNS, *RATE_COLUMNS)


class Form(Generic[Model]):
    """Inputs that are gathered from several ranges, and then validated together.

    Parameters
    ----------
    model : the class of the inputs.
    pairs : two columns, of keys and values.
    tables : blocks under rows of keys, as on a workbook's sheets Tables and Series.
    prefix : the section, such as "pv.", of any key in `pairs` that names none.

    Examples
    --------
    >>> from paywatt import Scenario
    >>> form = Form(Scenario, [["building_type", "home"], ["annual_kwh", "9,000"]], prefix="load.")
    >>> form.add_tariff([[0.25]])
    >>> scenario = form.validated()
    >>> scenario.load.annual_kwh, scenario.tariff.energy_rate_per_kwh
    (9000.0, 0.25)
    """

    def __init__(
        self, model: type[Model], pairs: Rows | None, *tables: Rows | None, prefix: str = ""
    ) -> None:
        self.model, self.document = model, Document("", {})
        self._timed_tables: dict[str, Rows] = {}
        if pairs is not None:
            self._add_pairs(pairs, "inputs", prefix)
        # A live workbook's inputs end with its header, so that its defaults migrate as in a run.
        header = {key_name(str(key)): value for key, value in pairs or () if not is_blank(value)}
        if "format_version" in header and model.__name__ in COMMANDS:
            self.data["format_version"] = header["format_version"]
            self.document.holds_dollar_defaults = header.get("written_in") == USD
        for block in filter(None, tables):
            if not has_keys(model, block):
                checked(block[0][0], "tables")
                raise InputError.at(
                    "tables", "has no row of keys, such as tariff.periods.name or critical_load.kw"
                )
            self._gather(block, "tables")

    @property
    def data(self) -> dict[str, Any]:
        """What has been given so far, nested by section. It may be changed in place."""
        return self.document.data

    def validated(
        self, changes: Mapping[str, Any] | None = None, overrides: Rows | None = None
    ) -> Model:
        """The inputs, with each file that they name found from the workbook and checked.

        `changes` by key, and then two columns of `overrides`, replace what was given.
        """
        replacing = overrides_in(overrides)
        places = dict.fromkeys(replacing, "overrides")
        inputs = from_document(self.model, self.document, {**(changes or {}), **replacing}, places)
        inputs = _with_files_found(inputs, but=self._timed_tables)
        if not (self._timed_tables and isinstance(inputs, Scenario)):
            return inputs
        from paywatt.readers.resolve import resolve

        # A scenario is solved and kept after its cells have gone, so it must hold their values.
        with self.tables_as_files():
            return cast(Model, resolve(inputs))

    def tables_as_files(self) -> AbstractContextManager[None]:
        """Within this, the ranges of values with their times can be read under their names."""
        return pasted.as_files(self._timed_tables)

    def add_series(self, rows: Rows | None, place: str, key: str, file_key: str) -> None:
        """Add a column of values as `key`; or a file's path, or a timed table, as `file_key`."""
        if rows and len(rows) == len(rows[0]) == 1 and isinstance(rows[0][0], str):
            self._put(file_key, checked(rows[0][0], place), place)
        elif rows and timed.is_block(rows):
            self._put(file_key, self._as_file(rows, place), place)
        elif rows:
            self._put(key, read_long_series(rows, place), place)

    def add_load(self, rows: Rows | None, place: str) -> None:
        self.add_series(rows, place, "load.kw", "load.file")
        self._in_kw_unless_stated(rows)

    def load_of_a_bill(self, rows: Rows, place: str) -> str | list[float]:
        """A load that is no part of the inputs: the name of a file, or its values."""
        self._in_kw_unless_stated(rows)
        if timed.is_block(rows):
            return self._as_file(rows, place)
        if len(rows) == len(rows[0]) == 1:
            return file_named(str(checked(rows[0][0], place)))
        return read_long_series(rows, place)

    def _in_kw_unless_stated(self, load: Rows | None) -> None:
        is_bare = load and timed.is_block(load) and not timed.has_headings(load)
        if is_bare and "load.unit" not in self.document.places:
            self._put("load.unit", "kW", "load_kw")

    def _as_file(self, rows: Rows, place: str) -> str:
        name = f"the range {place}"
        self._timed_tables[name] = timed.timed_table(rows, place)
        return name

    def add_tariff(self, rows: Rows | None) -> None:
        """Add a tariff, whose kind is told from the shape of its range.

        One cell is a flat rate or a URDB file, and one row or column is hourly prices. A block is
        a plain table of periods, prices beside their times, keys and values, or tables under rows
        of keys.
        """
        if rows is None:
            return
        headings = [key_name(str(cell or "")) for cell in rows[0]]
        is_keyed = has_keys(self.model, rows)
        if len(rows) == len(rows[0]) == 1:
            is_file = str(rows[0][0]).lower().endswith(".json")
            key = "tariff.urdb_file" if is_file else "tariff.energy_rate_per_kwh"
            self._put(key, rows[0][0], "tariff")
        elif len(rows) == 1 or len(rows[0]) == 1:
            self._put("tariff.hourly_price_per_kwh", read_long_series(rows, "tariff"), "tariff")
        elif "period" in headings:
            self._add_plain_table(headings, rows[1:])
        elif timed.starts_with_times(rows) and not (is_keyed or headings[0] in TABLE_COLUMNS):
            self._put("tariff.hourly_price_file", self._as_file(rows, "tariff"), "tariff")
        elif len(rows[0]) == 2 and "." not in headings[1].strip("0123456789."):
            # The second cell is a value and not a dotted key, though it may have a decimal point.
            self._add_pairs(rows, "tariff", "tariff.")
        elif is_keyed:
            self._gather(rows, "tariff")
        else:
            raise InputError.at("tariff", f"expected the headings {', '.join(TABLE_COLUMNS)}")

    def _put(self, key: str, value: Any, place: str) -> None:
        places = self.document.places
        if key in places:
            raise InputError.at(place, f"gives {key}, which is also given at {places[key]}")
        assign(self.model, self.data, key, value)
        places[key] = place

    def _gather(self, rows: Rows, place: str, two_columns: bool = False) -> None:
        if problems := gather(self.model, self.document, Cells(rows, place), two_columns):
            raise InputError(problems)

    def _add_pairs(self, rows: Rows, place: str, prefix: str) -> None:
        if len(rows[0]) != 2:
            checked(rows[0][0], place)
            raise InputError.at(
                place, f"has {len(rows[0])} columns; expected two, of keys and values"
            )

        def in_full(key: Any) -> Any:
            lacks_section = (
                isinstance(key, str)
                and key.strip()
                and key_name(key) != "key"
                and split_key(key)[0] not in self.model.model_fields
            )
            return prefix + key if lacks_section else key

        self._gather([[in_full(key), value] for key, value in rows], place, two_columns=True)

    def _add_plain_table(self, headings: list[str], rows: Rows) -> None:
        """Split rows of periods and rates into the tariff's three tables."""
        if unknown := [name for name in headings if name and name not in TABLE_COLUMNS]:
            raise InputError.at(
                "tariff",
                f"has the heading {unknown[0]!r}; expected {', '.join(TABLE_COLUMNS)}"
                + suggestion(unknown[0], TABLE_COLUMNS),
            )
        tables: dict[str, list[dict[str, Any]]] = {"periods": [], "energy": [], "demand": []}
        for number, values in enumerate(rows, start=2):
            row = {
                name: checked(value, f"tariff, row {number}")
                for name, value in zip(headings, values, strict=True)
                if name and not is_blank(value)
            }
            when = {name: row[name] for name in PERIOD_COLUMNS[1:] if name in row}
            if when:
                tables["periods"].append({"name": row.get("period"), **when})
            for rate, table in RATE_COLUMNS.items():
                # A row that gives no times is a rate for all hours.
                entry = {"period": row.get("period") if when else None, rate: row.get(rate)}
                if rate == "rate_per_kw" and rate in row and not when:
                    self._put("tariff.demand_rate_per_kw", row[rate], f"tariff, row {number}")
                elif rate in row and entry not in tables[table]:
                    tables[table].append(entry)
        for table, entries in tables.items():
            if entries:
                self._put(f"tariff.{table}", entries, "tariff")


def overrides_in(rows: Rows | None) -> dict[str, Any]:
    """New values by dotted key, from two columns. A row with a blank value is passed over."""
    if rows and len(rows[0]) != 2:
        checked(rows[0][0], "overrides")
        cause = f"has {len(rows[0])} columns; expected two, of keys and values"
        raise InputError.at("overrides", cause)
    changes: dict[str, Any] = {}
    for number, row in enumerate(rows or (), start=1):
        place = f"overrides, row {number}"
        typed, value = (checked(cell, place) for cell in row)
        if is_blank(value) or (number == 1 and key_name(str(typed)) == "key"):
            continue
        if is_blank(typed):
            raise InputError.at(place, "has a value but no key")
        if (key := read_key(str(typed))) in changes:
            raise InputError.at(place, f"gives {key} again")
        changes[key] = value
    return changes


def changed(scenario: Scenario, changes: Mapping[str, Any]) -> Scenario:
    """A form's scenario with more changes."""
    return _with_files_found(read_inputs(Scenario, scenario, changes))


def _with_files_found(inputs: Model, but: Collection[str] = ()) -> Model:
    files = {
        key: file_named(name)
        for key, spec, name in flatten(inputs)
        if spec.kind == "file" and name and name not in but
    }
    return inputs.updated(files) if files else inputs


def file_named(name: str) -> str:
    """A typed path as seen from the workbook's folder, if a formula may read it."""
    paths = anchored(name, reach.starting_folder())
    for path in paths.split("\n"):
        reach.check_file(path)
    return paths


def financing_terms(pairs: Rows | None) -> Financing:
    """Offers from two columns, whose keys may or may not start with "financing."."""
    bare = pairs and [[str(key or "").removeprefix("financing."), *rest] for key, *rest in pairs]
    form = Form(Financing, bare)
    return validate(Financing, form.data, form.document.locate)
