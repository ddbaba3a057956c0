"""Tell whether a scenario has been solved before."""

from paywatt.inputs.scenario import Scenario
from paywatt.studies.journal import Journal


def digest_of(scenario: Scenario) -> str:
    """A hash of all that decides a result: the inputs, their files, and paywatt's own code."""
    return Journal(None).digest(scenario)
