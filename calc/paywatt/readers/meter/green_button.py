"""Green Button XML (NAESB ESPI)."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.etree.ElementTree import ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import iterparse

from paywatt.errors import InputError
from paywatt.inputs.load import MeterOptions
from paywatt.notes import Note, warning
from paywatt.readers.dated.placing import SiteZone
from paywatt.readers.dated.readings import KILO, Readings, Times
from paywatt.readers.headings import unit_in
from paywatt.readers.meter.labels import NoElectricity

MAX_ELEMENTS = 3_000_000
MAX_DEPTH = 50
# ESPI's codes for uom, flowDirection, accumulationBehaviour and a service's kind.
UNITS = {"72": "Wh", "38": "W"}
FORWARD, NET, REVERSE = "1", "4", "19"
RUNNING_TOTALS = ("1", "3", "9")
ELECTRICITY = "0"
# ESPI's dstStartRule for 2:00 on the second Sunday in March.
US_RULE = "360E2000"


@dataclass
class _Entry:
    """One Atom entry: its ESPI resource, its links by relation, and its plain fields."""

    kind: str = ""
    links: dict[str, list[str]] = field(default_factory=dict)
    fields: dict[str, str] = field(default_factory=dict)
    readings: list[dict[str, str]] = field(default_factory=list)

    def link(self, relation: str) -> str:
        return self.links.get(relation, [""])[0]


def read_green_button(text: str, name: str, options: MeterOptions, site_zone: SiteZone) -> Readings:
    """Read the interval readings of one electricity meter from a Green Button feed."""
    entries = list(_entries(text, name))
    services = _services(entries)
    channels = [
        (entry, kind)
        for entry, kind in _blocks_with_types(entries, name, options.unit)
        if kind.get("uom", "72") in UNITS and kind.get("commodity", "1") in ("0", "1", "2")
        if services[id(entry)] == ELECTRICITY
    ]
    channels = _one_meter(channels, name, options.meter)
    if not channels:
        cause = "has no interval readings of electricity"
        if set(services.values()) - {ELECTRICITY}:
            cause += " (it is for gas, water or heat)"
        raise NoElectricity.at(name, cause)
    if any(kind.get("accumulationBehaviour") in RUNNING_TOTALS for _, kind in channels):
        channels = [
            pair for pair in channels if pair[1].get("accumulationBehaviour") not in RUNNING_TOTALS
        ]
    # A feed may give the same use twice. Energy is preferred to power, and separate flows in and
    # out to their net.
    for key, preferred in (("uom", ("72",)), ("flowDirection", (FORWARD, REVERSE))):
        if any(kind.get(key, preferred[0]) == preferred[0] for _, kind in channels):
            channels = [pair for pair in channels if pair[1].get(key, preferred[0]) in preferred]
    rows: list[tuple[int, int, float, bool]] = []
    for entry, kind in channels:
        for reading in entry.readings:
            try:
                seconds = int(reading.get("duration") or kind["intervalLength"])
                value = float(reading.get("value") or "nan") * 10.0 ** int(
                    kind.get("powerOfTenMultiplier") or 0
                )
                start = float(reading["start"])
                if not 0 < start < 2**32 or np.isinf(value):
                    raise ValueError
            except (KeyError, ValueError, OverflowError):
                raise InputError.at(
                    f"{name}, reading {len(rows) + 1}",
                    "needs numbers for start, duration and value",
                ) from None
            rows.append(
                (
                    round(start / 60),
                    round(seconds / 60),
                    value,
                    kind.get("flowDirection") == REVERSE,
                )
            )
    # Files often add daily or monthly totals beside the intervals.
    rows = [row for row in rows if row[1] <= 60] or rows
    if not rows:
        raise InputError.at(name, "has running meter totals only; download interval usage instead")
    minutes, durations, values, is_export = map(np.array, zip(*rows, strict=True))
    offset, zone, notes = _local_time(entries, minutes.min(), name, options, site_zone)
    offsets = np.zeros_like(minutes) if offset is None else None
    return Readings(
        name=name,
        times=Times(minutes + (offset or 0), "start", offsets, offset is not None, zone, durations),
        values=values,
        registers=-is_export.astype(np.intp),
        unit=UNITS[channels[0][1].get("uom", "72")],
        place=lambda index: f"{name}, reading {index + 1}",
        description="Green Button interval readings",
        notes=notes,
    )


def _entries(text: str, name: str) -> Iterator[_Entry]:
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError.at(name, f"has more than the limit of {MAX_ELEMENTS:,} XML elements")
    entry, path = _Entry(), []
    source = io.StringIO(re.sub(r"^\s*<\?xml[^>]*>", "", text).lstrip())
    try:
        for event, element in iterparse(source, events=("start", "end")):
            tag = element.tag.rpartition("}")[2]
            if event == "start":
                path.append(tag)
                if len(path) > MAX_DEPTH:
                    raise InputError.at(name, f"nests deeper than the limit of {MAX_DEPTH}")
                if path[-2:-1] == ["content"]:
                    entry.kind = tag
                if tag == "IntervalReading":
                    entry.readings.append({})
                continue
            path.pop()
            if tag == "link":
                entry.links.setdefault(element.get("rel", ""), []).append(element.get("href", ""))
            elif tag == "entry" or not path:
                yield entry
                entry = _Entry()
            elif value := (element.text or "").strip():
                # The fields of a reading are its own; any others describe the entry.
                (entry.readings[-1] if "IntervalReading" in path else entry.fields)[tag] = value
            if path and tag != "entry" and len(path) == 1 and path[0] == "feed":
                entry = _Entry()
            # Each element is dropped once read, to keep a large feed out of memory.
            element.clear()
    except DefusedXmlException:
        raise InputError.at(name, "declares XML entities, which are not expanded") from None
    except ParseError as error:
        raise InputError.at(name, f"is not well-formed XML: {error}") from None


def _type_of_block(fields: dict[str, str], name: str, given_unit: str | None) -> dict[str, str]:
    """With no ReadingType, a block may state its own unit, length and service in words."""
    is_electric = fields.get("serviceType", "electric").lower().startswith("electric")
    unit = given_unit or unit_in(fields.get("unitOfMeasure", ""))
    if not is_electric:
        return {"commodity": "other"}
    if unit is None:
        raise InputError.at(name, "does not name its unit; set unit to kWh, Wh or kW")
    return {
        "uom": "72" if unit.endswith("h") else "38",
        "powerOfTenMultiplier": str(round(np.log10(KILO[unit] * 1000))),
        "intervalLength": fields.get("secondsPerInterval", ""),
    }


def _blocks_with_types(
    entries: list[_Entry], name: str, unit: str | None
) -> Iterator[tuple[_Entry, dict[str, str]]]:
    """A block belongs to a meter reading, which names its type. Without links, order decides."""
    types = [entry for entry in entries if entry.kind == "ReadingType"]
    meters = [entry for entry in entries if entry.kind == "MeterReading" and entry.link("self")]
    latest = types[0] if types else None
    for entry in entries:
        if entry.kind == "ReadingType":
            latest = entry
        if not entry.readings:
            continue
        if latest is None:
            yield entry, _type_of_block(entry.fields, name, unit)
            continue
        address = entry.link("self") or entry.link("up")
        related = [
            link
            for meter in meters
            if address.startswith(meter.link("self") + "/")
            or entry.link("up") in meter.links.get("related", ())
            for link in meter.links.get("related", ())
        ]
        linked = (
            kind
            for kind in types
            if any(link.endswith(kind.link("self") or "\0") for link in related)
        )
        yield entry, next(linked, latest).fields


def _usage_point(entry: _Entry) -> str:
    found = re.search(r"UsagePoint/([^/]+)", entry.link("self") or entry.link("up"))
    return found[1] if found else ""


def _services(entries: list[_Entry]) -> dict[int, str]:
    """The service category of each block, by its id. Without links, order decides."""
    points = [entry for entry in entries if entry.kind == "UsagePoint"]
    named = {_usage_point(point): point for point in points if _usage_point(point)}
    latest, services = points[0] if points else _Entry(), {}
    for entry in entries:
        latest = entry if entry.kind == "UsagePoint" else latest
        if entry.readings:
            point = named.get(_usage_point(entry), latest)
            services[id(entry)] = point.fields.get("kind", ELECTRICITY)
    return services


def _one_meter(
    channels: list[tuple[_Entry, dict[str, str]]], name: str, wanted: str | None
) -> list[tuple[_Entry, dict[str, str]]]:
    meters = sorted({_usage_point(entry) for entry, _ in channels})
    if (wanted is None and len(meters) > 1) or (wanted is not None and wanted not in meters):
        raise InputError.at(name, f"set meter to one of its usage points: {', '.join(meters)}")
    return [pair for pair in channels if wanted in (None, _usage_point(pair[0]))]


def _local_time(
    entries: list[_Entry], first_minute: int, name: str, options: MeterOptions, site_zone: SiteZone
) -> tuple[int | None, str | None, list[Note]]:
    """Minutes from UTC to standard time, if known; the clock's rules; and what was assumed."""
    given = next((entry.fields for entry in entries if "tzOffset" in entry.fields), None)
    if given is not None:
        try:
            offset, saves = int(given["tzOffset"]) // 60, bool(int(given.get("dstOffset", 0)))
        except ValueError:
            raise InputError.at(name, "needs numbers for tzOffset and dstOffset") from None
        rules = (
            "US" if given.get("dstStartRule", US_RULE).upper() == US_RULE or offset < -120 else "EU"
        )
        return offset, rules if saves else None, []
    # A download starts at local midnight, which in the US is 4 to 10 hours into UTC's day.
    behind = first_minute % 1440
    if options.time_zone is None and behind in range(240, 601, 60) and not site_zone():
        note = warning(
            "zone_from_first_reading",
            "The file has no time zone. Its first reading was taken as midnight "
            f"(UTC-{behind // 60}), "
            "with no clock changes; set time_zone to be sure.",
            "load.time_zone",
        )
        return -behind, None, [note]
    return None, None, []
