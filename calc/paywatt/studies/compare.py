"""`paywatt.compare`. It lives here because an option can be a design from the optimizer."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from paywatt.inputs.options import Comparison
from paywatt.inputs.scenario import Scenario
from paywatt.options.result import ComparisonResult
from paywatt.readers.documents import Source, read_inputs

if TYPE_CHECKING:
    from paywatt.sizing.result import SizingResult


def compare(
    inputs: Source,
    changes: Mapping[str, Any] | None = None,
    *,
    designs: "Mapping[str, SizingResult] | None" = None,
) -> ComparisonResult:
    """Rank resilience options by NPV.

    Parameters
    ----------
    inputs : a .toml or .xlsx file, a dict or a `Comparison`.
    changes : new values by dotted key, such as `{"outage_hours_per_year": 40}`.
    designs : results of `paywatt.run` to add as options, by name. Each brings its
        recommendation's cash after its own tax and financing, and is put through the comparison's
        outages.

    Returns
    -------
    Each option's present values, in dollars against the baseline.

    References
    ----------
    Ross, Monetizing Energy Resilience Investment, Figure 3.
    """
    given, by_file = read_inputs(Comparison, inputs, changes), dict[str, "SizingResult"]()
    written = written_out(given, designs or {}, by_file)
    if written is given:
        return ComparisonResult(given)
    from paywatt.studies.sized_options import backup_of

    sized = {**(designs or {}), **{name: by_file[file] for name, file in _files(given).items()}}
    backups = {name: backup_of(result, given.outage_length_hours) for name, result in sized.items()}
    return ComparisonResult(written, backups=backups)


def _files(given: Comparison) -> dict[str, str]:
    return {option.name: option.scenario_file for option in given.options if option.scenario_file}


def written_out(
    given: Comparison, designs: "Mapping[str, SizingResult]", by_file: "dict[str, SizingResult]"
) -> Comparison:
    """The comparison with line items in place of its sized designs.

    `by_file` is a cache of the sites that were sized, and is added to.
    """
    files = _files(given)
    if not (files or designs):
        return given
    # Imported late, so that a comparison of typed options does not wait for the optimizer.
    from paywatt.sizing.api import run_for_a_study
    from paywatt.studies.sized_options import with_designs

    by_file |= {
        file: run_for_a_study(read_inputs(Scenario, file))
        for file in files.values()
        if file not in by_file
    }
    return with_designs(given, {**designs, **{name: by_file[file] for name, file in files.items()}})
