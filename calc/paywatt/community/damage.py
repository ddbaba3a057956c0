"""Which homes each simulated disaster leaves uninhabitable."""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import cholesky, solve_triangular
from scipy.spatial.distance import cdist

from paywatt.arrays import Bools, Floats
from paywatt.community.town import Town
from paywatt.errors import InputError
from paywatt.inputs.community import Fragility, Hazard
from paywatt.notes import Note, warning

ILLUSTRATIVE_FRAGILITY = (
    Fragility(storeys=1, median_g=3.0, dispersion=0.5),
    Fragility(storeys=2, median_g=2.0, dispersion=0.5),
)
KNOTS = 1000
HOMES_AT_ONCE = 4000
FARTHEST_KM = 300
MECHANISMS = {"strike_slip": "SS", "normal": "NS", "reverse": "RS"}


def simulate_damage(
    town: Town, hazard: Hazard, random: np.random.Generator
) -> tuple[Bools, list[Note]]:
    """Draw which homes are uninhabitable, with a row a home and a column a disaster.

    Also returns notes on what was assumed.
    """
    homes = town.homes
    notes: list[Note] = []
    damaged = np.empty((len(homes), hazard.simulations), dtype=bool)
    if hazard.kind == "probability":
        chance = homes["damage_probability"].fillna(
            np.nan if hazard.damage_probability is None else hazard.damage_probability
        )
        if chance.isna().any():
            lacking = homes["id"][chance.isna()]
            raise InputError.at(
                "hazard.damage_probability",
                f"is required, since {lacking.size:,} homes have none, such as {lacking.iloc[0]}",
            )
        for some in _in_parts(len(homes)):
            damaged[some] = random.random(damaged[some].shape) < chance.to_numpy()[some, None]
        return damaged, notes

    if not hazard.fragility:
        notes.append(
            warning(
                "illustrative_fragility",
                "The fragility values are illustrative, not from a study; give hazard.fragility "
                "for real homes.",
                "hazard.fragility",
            )
        )
    table = sorted(hazard.fragility or ILLUSTRATIVE_FRAGILITY, key=lambda row: row.storeys)
    row = (
        np.searchsorted([row.storeys for row in table], homes["storeys"].to_numpy(), side="right")
        - 1
    )
    if (row < 0).any():
        raise InputError.at(
            "hazard.fragility", f"has no row for homes of {homes['storeys'].min()} storeys"
        )
    strength, dispersion = np.array([(row.median_g, row.dispersion) for row in table])[row].T
    margin = np.log(median_shaking_g(town, hazard) / strength)
    # The between-event residual is shared by all homes; the within-event one varies by place.
    common = hazard.between_event_sigma * random.standard_normal(hazard.simulations)
    for some, field in correlated_field(
        town.positions_km, hazard.correlation_range_km, hazard.simulations, random
    ):
        # A lognormal fragility curve is the same as a lognormal strength for each home.
        weakness = dispersion[some, None] * random.standard_normal(field.shape)
        damaged[some] = (
            margin[some, None] + common + hazard.within_event_sigma * field + weakness > 0
        )
    return damaged, notes


def _in_parts(count: int) -> Iterator[slice]:
    return (slice(first, first + HOMES_AT_ONCE) for first in range(0, count, HOMES_AT_ONCE))


def correlated_field(
    positions_km: Floats, range_km: float, draws: int, random: np.random.Generator
) -> Iterator[tuple[slice, Floats]]:
    """Standard normal values with correlation exp(-3 distance / range), some homes at a time.

    The field is exact at up to `KNOTS` homes. The others take its kriged value, plus independent
    noise that restores their variance; that loses a little correlation between close neighbours.
    """

    def correlation(these: Floats, those: Floats) -> Floats:
        return np.asarray(np.exp(-3 * cdist(these, those) / range_km))

    places = np.unique(positions_km, axis=0)
    knots = places[random.permutation(len(places))[:KNOTS]]
    # The small diagonal keeps the matrix positive definite where homes are very close.
    root = cholesky(correlation(knots, knots) + 1e-9 * np.eye(len(knots)), lower=True)
    noise = random.standard_normal((len(knots), draws))
    for some in _in_parts(len(positions_km)):
        weights = solve_triangular(root, correlation(knots, positions_km[some]), lower=True).T
        unexplained = np.sqrt(np.maximum(1 - (weights**2).sum(axis=1, keepdims=True), 0))
        yield some, weights @ noise + unexplained * random.standard_normal((len(weights), draws))


def median_shaking_g(town: Town, hazard: Hazard) -> Floats:
    """Each home's own median, or else Boore, Stewart, Seyhan and Atkinson's (2014) from pygmm."""
    given = town.homes["median_sa_g"].to_numpy(dtype=float)
    if not np.isnan(given).any():
        return given
    if not hazard.fault_latitudes:
        raise InputError.at(
            "hazard.fault_latitudes",
            "is required for an earthquake, with fault_longitudes, unless every home has "
            "median_sa_g",
        )
    fault = town.on_the_ground(np.array(hazard.fault_latitudes), np.array(hazard.fault_longitudes))
    distance_km = distance_to_trace(town.positions_km, fault)
    if distance_km.max() > FARTHEST_KM:
        raise InputError.at(
            "hazard.fault_latitudes",
            f"put the fault {distance_km.max():,.0f} km from a home; the model holds to "
            f"{FARTHEST_KM}",
        )
    import pygmm

    periods = hazard.period_seconds * np.geomspace(0.2, 3, 10)
    # The model is run at 40 distances and interpolated, not run for every home.
    sampled_km = np.expm1(np.linspace(np.log1p(distance_km.min()), np.log1p(distance_km.max()), 40))
    logs = [
        pygmm.BooreStewartSeyhanAtkinson2014(
            pygmm.Scenario(
                mag=hazard.magnitude,
                dist_jb=km,
                v_s30=hazard.vs30_m_per_s,
                mechanism=MECHANISMS[hazard.mechanism],
                region="global",
            )
        )
        .interp_ln_spec_accels(periods)
        .mean()
        for km in sampled_km
    ]
    return np.where(np.isnan(given), np.exp(np.interp(distance_km, sampled_km, logs)), given)


def distance_to_trace(points: Floats, trace: Floats) -> Floats:
    """From each point to the nearest part of a broken line.

    >>> distance_to_trace(np.array([[1.0, 2], [7, 4]]), np.array([[0.0, 0], [4, 0]])).tolist()
    [2.0, 5.0]
    """
    nearest = np.linalg.norm(points - trace[0], axis=1)
    for start, along in zip(trace, np.diff(trace, axis=0), strict=False):
        part = np.clip((points - start) @ along / max(along @ along, 1e-12), 0, 1)
        nearest = np.minimum(
            nearest, np.linalg.norm(points - start - part[:, None] * along, axis=1)
        )
    return np.asarray(nearest)
