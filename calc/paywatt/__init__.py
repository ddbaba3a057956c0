"""Does solar with a battery or generator pay back once outages count, and how big should it be?

The names in `__all__` are the public interface. Each is imported when first used, so that
`paywatt.payback` does not wait for pandas or a solver.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "paywatt.community.api": ("community_risk",),
    "paywatt.community.closed_form": ("cluster_risk",),
    "paywatt.community.result": ("CommunityResult",),
    "paywatt.saidi.api": ("saidi_payback",),
    "paywatt.saidi.result": ("PaybackResult",),
    "paywatt.inputs.community": ("Community",),
    "paywatt.inputs.options": ("Comparison",),
    "paywatt.inputs.payback": ("PaybackInputs",),
    "paywatt.options.result": ("ComparisonResult",),
    "paywatt.studies.compare": ("compare",),
    "paywatt.studies.ladder": ("Ladder", "ladder"),
    "paywatt.studies.portfolio": ("Portfolio", "batch"),
    "paywatt.studies.result": ("StudyResult",),
    "paywatt.studies.sensitivity": ("sweep",),
    "paywatt.errors": ("InfeasibleError", "InputError", "PaywattError", "SolverError"),
    "paywatt.finance": (
        "IRRWarning", "Metrics", "annuity_factor", "irr", "irr_roots", "levelised_cost", "mirr",
        "npv", "payback", "present_worth_factor",
    ),
    "paywatt.inputs.outages": ("Failures",),
    "paywatt.inputs.scenario": ("Scenario",),
    "paywatt.inputs.tariff": ("Tariff",),
    "paywatt.outages.api": ("survive",),
    "paywatt.outages.survival": ("Survival",),
    "paywatt.readers.api": ("bill", "inspect"),
    "paywatt.readers.documents": ("example_path",),
    "paywatt.readers.meter.data": ("MeterData",),
    "paywatt.sizing.api": ("run",),
    "paywatt.sizing.result": ("SizingResult",),
    "paywatt.tariff.billing": ("Bill",),
}  # fmt: skip
_MODULE_OF = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'paywatt' has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name]), name)


def __dir__() -> list[str]:
    return __all__
