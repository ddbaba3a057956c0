"""Which clock a series of prices, output or rates keeps, and its steps on the site's."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from paywatt.errors import InputError
from paywatt.notes import Note, check, info, warning
from paywatt.readers.dated import joining, placing
from paywatt.readers.dated.calendar import Calendar, Dated
from paywatt.readers.dated.clock import Clock, as_times, european_zone, offsets_in, time_text
from paywatt.readers.dated.joining import TimedReadings
from paywatt.readers.dated.readings import Readings
from paywatt.readers.stamps import MINUTES_PER_DAY
from paywatt.timeline import CLOCK_RULES

WIDEST_OFFSET_MINUTES = 14 * 60


@dataclass(frozen=True)
class FileZone:
    """The zone that the user gave for a file's times, and the `key` for it, if there is one."""

    key: str = ""
    name: str | None = None

    @property
    def keys(self) -> tuple[str, ...]:
        """For a note on the file's zone."""
        return (self.key,) if self.key else ()


def on_the_sites_clock(
    name: str, files: list[Readings], calendar: Calendar, given: FileZone, notes: list[Note]
) -> Dated:
    """Join some files into one series in the site's standard time.

    Each file's registers are added up. What was assumed about its clock is added to `notes`.
    """
    parts = [TimedReadings.of(file, notes) for file in files]
    clocks = _Clocks(Path(name).name, parts, calendar, given, notes)
    # Unlike a meter's, these files have no input to say what their times mark.
    if any(part.intervals.taken_for_ends for part in parts):
        notes.append(
            info(
                "times_taken_as_ends",
                f"Times were taken to mark the end of each interval in {clocks.name}.",
            )
        )
    step, of_files = joining.common_step(parts), []
    zone, shift = clocks.zone_and_shift()
    for part in clocks.parts:
        registers = {
            part.readings.name_of(number): part.register(number, step, zone, notes)
            for number in np.unique(part.readings.registers).tolist()
        }
        of_files.append(joining.added(registers, step, notes))
    starts, values = joining.across_files([file.name for file in files], of_files, notes)
    steps = placing.coarsened(placing.Steps((starts + shift) // step * step, values), step)
    return Dated(clocks.name, *steps, placing.usual_interval(step))


def _is_a_place(zone: str | None) -> bool:
    return zone is not None and zone.upper() not in CLOCK_RULES


@dataclass
class _Clocks:
    """Decides which clock some files keep, from the best evidence that there is."""

    name: str
    parts: list[TimedReadings]
    calendar: Calendar
    given: FileZone
    notes: list[Note]

    def __post_init__(self) -> None:
        self.starts = np.concatenate(
            [part.intervals.starts[~np.isnan(part.means)] for part in self.parts]
        )
        self.times = self.parts[0].intervals.times
        self.rules = next(filter(None, (part.rules for part in self.parts)), None)

    def zone_and_shift(self) -> tuple[str | None, int]:
        """The zone in whose standard time to read the file, and the minutes on to the site's."""
        # The evidence, strongest first: the user's word, offsets from UTC, a zone that the file
        # names, hours skipped or repeated, and the hour at which the series starts.
        if self.given.name:
            return self._as_given(self.given.name)
        if any(part.intervals.times.offsets is not None for part in self.parts):
            return self._from_offsets(), 0
        if self.times.is_standard:
            return None, 0
        if self.times.time_zone:
            return self._moved_from(self.times.time_zone)
        if self.rules:
            return self._from_clock_changes(self.rules)
        return self._from_its_first_hour()

    def _standard_offset(self, zone: str) -> int:
        return Clock.of(zone, self.starts).standard_offset

    def _is_utc(self, zone: str) -> bool:
        clock = Clock.of(zone, self.starts)
        return not (clock.standard_offset or clock.springs)

    def _staying_in_utc(self) -> str:
        if self.calendar.has_a_site:
            advice = "set load.time_zone to the site's, such as America/Chicago"
            raise InputError.at(self.name, f"has times in UTC; {advice}")
        self.notes.append(
            info(
                "times_left_in_utc",
                "The times are shown in UTC; for the site's, set site_time_zone.",
                "site_time_zone",
            )
        )
        return "UTC"

    def _as_given(self, zone: str) -> tuple[str | None, int]:
        offsets = self.times.offsets
        if offsets is not None and (np.ptp(offsets) or not offsets.any()):
            if offsets.any() or not self._is_utc(zone):
                self.notes.append(
                    info(
                        "stated_zone_wins",
                        f"The times in {self.name} state their own zone, so they are not in that "
                        f"of {self.given.key}.",
                        *self.given.keys,
                    )
                )
            return self._from_offsets(otherwise=None if self._is_utc(zone) else zone), 0
        if self.rules and not Clock.of(zone, self.starts).springs:
            raise InputError.at(
                self.name,
                f"skips or repeats an hour as the clocks change, so it is not in {zone}; see "
                f"{self.given.key}",
            )
        # One offset for a whole year is only a heading's shorthand, and the user knows better.
        self.parts = [
            replace(part, intervals=replace(part.intervals, times=part.intervals.times.unzoned()))
            for part in self.parts
        ]
        return self._from_utc() if self._is_utc(zone) else self._moved_from(zone)

    def _from_utc(self) -> tuple[str, int]:
        if (site := self.calendar.zone) is None:
            return self._staying_in_utc(), 0
        self._say_put_in(site)
        return "UTC", self._standard_offset(site)

    def _say_put_in(self, zone: str) -> None:
        where = zone if _is_a_place(zone) else "the file's own standard time"
        text = f"The times in {self.name} were put in {where}."
        # The sun follows the longitude, but a price follows the law's clock.
        if self.given.key and zone == self.calendar.zone and not self.calendar.known_zone:
            text = f"Check load.time_zone: it is blank, so the site's zone is a guess. {text}"
            self.notes.append(check("site_zone_guessed", text, "load.time_zone"))
        else:
            self.notes.append(info("times_moved_to_site_zone", text, *self.given.keys))

    def _from_offsets(self, otherwise: str | None = None) -> str:
        stated = [part.intervals for part in self.parts if part.intervals.times.offsets is not None]
        zone = placing.zone_of(
            stated,
            self.calendar.timeline.time_zone,
            lambda: self.calendar.known_zone or otherwise or self.calendar.site_zone(),
            self.notes,
        )
        if zone is None:
            return self._staying_in_utc()
        self._say_put_in(zone)
        return zone

    def _moved_from(self, zone: str) -> tuple[str, int]:
        if not _is_a_place(zone):
            return zone, 0
        if (site := self.calendar.known_zone) is None:
            if self.calendar.has_a_site:
                self.notes.append(
                    info(
                        "site_taken_to_share_zone",
                        f"The times in {self.name} keep the clock of {zone}, and the site is taken "
                        "to keep it too. If it does not, set load.time_zone.",
                        "load.time_zone",
                    )
                )
            return zone, 0
        if shift := self._standard_offset(site) - self._standard_offset(zone):
            self.notes.append(
                info(
                    "times_moved_to_site_zone",
                    f"The times in {self.name} were moved from {zone} to {site}.",
                    *self.given.keys,
                )
            )
        return zone, shift

    def _from_clock_changes(self, rules: str) -> tuple[str, int]:
        """For times that skip or repeat an hour as clocks do.

        Those need not be the site's: Europe's markets keep Central European Time even for Finland
        and Portugal.
        """
        zone = european_zone(self.starts) if rules == "EU" else None
        if zone is None:
            return rules, 0
        if self.times.stamps == "start":
            return self._moved_from(zone)
        site = self.calendar.known_zone
        if site and self.given.key and self._standard_offset(site) != self._standard_offset(zone):
            self.notes.append(
                check(
                    "file_zone_in_doubt",
                    f"Check {self.given.key}: the times in {self.name} were taken as the site's, "
                    f"but skip the hour that clocks skip in {zone}. If they are in that zone, set "
                    "it.",
                    *self.given.keys,
                )
            )
        return zone, 0

    def _from_its_first_hour(self) -> tuple[str | None, int]:
        """For times that say nothing of their zone.

        A download covers whole local days, so one that starts at an odd hour may be in UTC.
        """
        first = int(self.starts.min())
        if not self.given.key:
            return None, 0
        is_odd, site = first % MINUTES_PER_DAY != 0, self.calendar.zone
        at_site = first + offsets_in(site, np.array([first]))[0] if site else first
        if is_odd and at_site % MINUTES_PER_DAY == 0:
            self.notes.append(
                warning(
                    "times_taken_as_utc",
                    f"The times in {self.name} were taken as UTC, since in UTC the first is the "
                    f"site's midnight. If they are not, set {self.given.key}.",
                    *self.given.keys,
                )
            )
            return self._from_utc()
        if is_odd and self._spans_whole_months(first):
            raise InputError.at(
                self.name,
                f"has whole days that start at {time_text(first)}, so its times may not be the "
                f"site's. Set {self.given.key} to their zone, such as UTC",
            )
        self.notes.append(
            info(
                "times_taken_as_standard",
                f"The times in {self.name} state no zone and show no change of the clocks, so they "
                f"were taken as the site's standard time all year. If not, set {self.given.key}.",
                *self.given.keys,
            )
        )
        return None, 0

    def _spans_whole_months(self, first: int) -> bool:
        end = max(
            int((part.intervals.starts + part.intervals.durations).max()) for part in self.parts
        )
        near = as_times(np.array([first - WIDEST_OFFSET_MINUTES, first + WIDEST_OFFSET_MINUTES]))
        return (end - first) % MINUTES_PER_DAY == 0 and near[0].month != near[1].month
