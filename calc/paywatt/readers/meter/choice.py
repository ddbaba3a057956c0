"""Which of a table's channels make up the site's imports and exports."""

from dataclasses import dataclass, field, replace

from paywatt.errors import InputError
from paywatt.notes import Note, check, info, warning
from paywatt.readers.dated.naming import Names, listed
from paywatt.readers.meter import flows
from paywatt.readers.meter.labels import MeterChannel, NoElectricity

SURELY_EXPORTED, SURELY_USED = 0.4, 0.8
"""The shares of some generation beside use that settle what it is. Clouds and dusk give real
exports a share of up to 0.16 in the hourly reference files, and a building's whole use gives 1."""
MeterNames = Names[MeterChannel]


@dataclass(frozen=True)
class Chosen:
    """The imports add up, less those that are `taken_off`. So do the exports."""

    imports: list[MeterChannel]
    exports: list[MeterChannel]
    notes: list[Note] = field(default_factory=list)
    taken_off: list[MeterChannel] = field(default_factory=list)

    @property
    def channels(self) -> list[MeterChannel]:
        return [*self.imports, *self.taken_off, *self.exports]


def choose(channels: list[MeterChannel], wanted: str | None, place: str) -> Chosen:
    """Pick the channels that make up the site's imports and exports.

    Parameters
    ----------
    wanted : the user's choice of columns, labels or blocks, joined by " + " or " - ". If it is
        None, the headings decide.
    place : where the headings are, for messages.
    """
    names = Names(channels, "column", place)
    chosen = _by_meaning(channels, names) if wanted is None else _by_names(wanted, names)
    return replace(chosen, notes=chosen.notes + _left_out(channels, chosen, wanted is not None))


def _by_names(wanted: str, names: MeterNames) -> Chosen:
    imports, exports, taken_off = (list[MeterChannel]() for _ in range(3))
    notes: list[Note] = []
    for name, is_taken_off in names.terms(wanted):
        named = names.find(name)
        if len(named) > 1:
            part = _by_meaning(named, names)
        elif named[0].meaning.direction == "export":
            part = Chosen([], named)
        else:
            part = Chosen(named, [])
        if is_taken_off:
            taken_off += part.channels
        else:
            imports += part.imports
            exports += part.exports
    for channel in exports:
        if channel.meaning.is_generation and flows.share_beside_use(channel, imports) > SURELY_USED:
            imports = [*imports, channel]
            notes.append(
                warning(
                    "generation_added_to_load",
                    f"{channel} runs while the site buys, so it was added as use on site.",
                    "load.column",
                )
            )
    exports = [channel for channel in exports if channel not in imports]
    for channel in imports:
        if len(imports) > 1 and channel.use.max() <= 0 and channel.use.min() < 0:
            notes.append(
                check(
                    "negative_column_added",
                    f"Check column: {channel} is negative, as production often is, so adding it "
                    "lowers the load. For the load before production, take it off with ' - '.",
                    "load.column",
                )
            )
    return Chosen(_each_once(imports), _each_once(exports), notes, _each_once(taken_off))


def _each_once(channels: list[MeterChannel]) -> list[MeterChannel]:
    return list(dict.fromkeys(channels))


def _best(channels: list[MeterChannel], has_other_fuels: bool) -> list[MeterChannel]:
    """The channels whose headings most plainly name the site's electricity. Ties are all kept."""

    def rank(channel: MeterChannel) -> tuple[bool, ...]:
        meaning = channel.meaning
        return (
            meaning.says_use,
            not meaning.other_words,
            meaning.direction == "import",
            # Beside gas, a heading that does not say electricity may be of all fuels.
            has_other_fuels and meaning.says_electricity,
            not meaning.is_generation,
            meaning.direction != "net",
            (meaning.unit or "").endswith("h"),
            bool(meaning.unit),
        )

    highest = max(map(rank, channels), default=None)
    return [channel for channel in channels if rank(channel) == highest]


def _by_meaning(among: list[MeterChannel], names: MeterNames) -> Chosen:
    def of(subject: str) -> list[MeterChannel]:
        return [channel for channel in among if channel.meaning.subject == subject]

    readings, fuels = of("electricity") or _last_resort(among, names), of("other service")
    uses = [channel for channel in readings if channel.meaning.direction != "export"]
    buying = _best(uses, bool(fuels))
    selling = [channel for channel in readings if channel.meaning.direction == "export"]
    # A net reading already has the exports taken off.
    if buying and buying[0].meaning.direction == "net":
        selling = []
    # A file may give exports in both kW and kWh. Those in the imports' unit are preferred.
    alike = [
        channel
        for channel in selling
        if buying and channel.meaning.unit in (buying[0].meaning.unit, None)
    ]
    selling = _best(alike or selling, bool(fuels))
    if not selling and (signed := flows.by_signs(buying)):
        bought, sold = signed
        return Chosen(
            [bought],
            [sold],
            [
                info(
                    "flows_told_by_sign",
                    f"By their signs, {bought} is imports and {sold} exports.",
                    "load.column",
                )
            ],
        )
    notes: list[Note] = []
    imports, exports = flows.together(buying, notes), flows.together(selling, notes)
    baselines = [channel for channel in of("baseline") if channel not in buying]
    # A baseline beside a column of unknown meaning may be a study's before and after.
    if baselines and buying and buying[0].meaning.other_words:
        raise _question("the load", [*baselines, *buying], exports or [], names)
    if imports is None:
        raise _question("the load", buying, exports or [], names)
    if exports is None:
        raise _question("exports", selling, imports, names)
    _refuse_a_total_of_fuels(imports, fuels, names)
    return Chosen(imports, _exported(exports, imports, uses, names, notes), notes)


def _exported(
    exports: list[MeterChannel],
    imports: list[MeterChannel],
    uses: list[MeterChannel],
    names: MeterNames,
    notes: list[Note],
) -> list[MeterChannel]:
    """The channels in `exports` that are really exports.

    Some utilities head exports "generation", while other files mean by it all that the site makes.
    A site seldom exports while it buys, so the timing tells the two apart.
    """
    generation = [channel for channel in exports if channel.meaning.is_generation]
    whole_site = [channel for channel in uses if not channel.meaning.periods] or uses
    share = max((flows.share_beside_use(made, whole_site) for made in generation), default=0)
    named = " and ".join(map(str, generation))
    if share > SURELY_USED:
        notes.append(
            warning(
                "generation_not_exports",
                f"{named} runs while the site uses power, so it is not taken for exports.",
                "load.column",
            )
        )
        return [channel for channel in exports if channel not in generation]
    if share > SURELY_EXPORTED:
        without, both = (" + ".join(map(names.of, parts)) for parts in (imports, imports + exports))
        raise InputError.at(
            names.place,
            f"{named} could be exports, or all that the site makes. If it is exports, set column "
            f"to {both!r}; if not, to {without!r}",
        )
    if any(made.use.any() for made in generation):
        notes.append(
            info(
                "generation_taken_as_exports",
                f"{named} was taken for exports, since it seldom runs while the site buys.",
                "load.column",
            )
        )
    return exports


def _refuse_a_total_of_fuels(
    imports: list[MeterChannel], fuels: list[MeterChannel], names: MeterNames
) -> None:
    for total in imports:
        if included := [fuel for fuel in fuels if flows.may_include(total, fuel)]:
            less_fuels = " - ".join(map(names.of, [total, *included]))
            raise InputError.at(
                names.place,
                f"{total} may be the total of all fuels. If it is, set column to {less_fuels!r}; "
                f"if it is electricity alone, to {names.of(total)!r}",
            )


def _last_resort(among: list[MeterChannel], names: MeterNames) -> list[MeterChannel]:
    """One column with a unit is the load, whatever else its heading says."""
    subjects = {channel.meaning.subject for channel in among}
    may_be_the_load = {"device", "extreme", "baseline"}
    if "other service" in subjects and not subjects & may_be_the_load:
        raise NoElectricity.at(names.place, "has readings of gas or water, and none of electricity")
    with_units = [
        channel
        for channel in among
        if channel.meaning.unit and channel.meaning.subject != "other service"
    ]
    if len(with_units) == 1 and with_units[0].meaning.subject in may_be_the_load:
        return with_units
    advice = (
        f"if one is, set column to it: {names.listing(among)}" if among else "it has no numbers"
    )
    raise InputError.at(names.place, f"no column could be the load; {advice}")


def _question(
    what: str, doubtful: list[MeterChannel], settled: list[MeterChannel], names: MeterNames
) -> InputError:
    """The error that asks which of the `doubtful` channels is meant.

    Each answer that it offers includes the `settled` channels, so that none is lost by following
    it.
    """
    kept, options = list(map(names.of, settled)), list(map(names.of, doubtful))
    return InputError.at(
        names.place,
        f"several series could be {what}. If one is the whole, set column to one of "
        f"{listed(' + '.join([option, *kept]) for option in options)}. If they are parts of it, "
        f"set column to {' + '.join([*options, *kept])!r}, with ' - ' before any that is exports",
    )


def _left_out(channels: list[MeterChannel], chosen: Chosen, is_named: bool) -> list[Note]:
    """A note on whatever might have been meant to count."""
    columns = {channel.column for channel in chosen.channels}
    is_net = any(bought.meaning.direction == "net" for bought in chosen.imports)

    def matters(channel: MeterChannel) -> bool:
        meaning = channel.meaning
        if meaning.subject != "electricity":
            is_a_part = meaning.subject == "device" and meaning.unit
            return channel.column in columns or bool(is_a_part)
        is_lost_export = meaning.direction == "export" and not (chosen.exports or is_net)
        has_unknown_label = channel.column in columns and not (
            meaning.direction or meaning.is_total
        )
        is_other = bool(meaning.other_words or (is_named and meaning.periods) or has_unknown_label)
        return meaning.says_use and (is_lost_export or is_other)

    left = [
        str(channel) for channel in channels if channel not in chosen.channels and matters(channel)
    ]
    if not left:
        return []
    more = f" and {len(left) - 10} more" if len(left) > 10 else ""
    return [
        warning(
            "columns_not_counted",
            f"Not counted in the load: {', '.join(left[:10])}{more}.",
            "load.column",
        )
    ]
