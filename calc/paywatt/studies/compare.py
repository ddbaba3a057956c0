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
    designs : results of `paywatt.run` to add as options, by name. Each brings its owner's cash
        after its own tax, and is put through the comparison's outages.

    Returns
    -------
    Each option's present values, in dollars against the baseline.

    References
    ----------
    Ross, Monetizing Energy Resilience Investment, Figure 3.
    """
    return ComparisonResult(
        written_out(read_inputs(Comparison, inputs, changes), designs or {}, {})
    )


def written_out(
    given: Comparison, designs: "Mapping[str, SizingResult]", by_file: "dict[str, SizingResult]"
) -> Comparison:
    """The comparison with line items in place of its sized designs.

    `by_file` is a cache of the sites that were sized, and is added to.
    """
    files = {option.name: option.scenario_file for option in given.options if option.scenario_file}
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
