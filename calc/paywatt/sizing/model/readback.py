"""A solution read back as sizes and a physically clean year of operation."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.sizing.case import Case
from paywatt.sizing.design import Design
from paywatt.sizing.equipment.base import Size
from paywatt.sizing.model.assembly import Model
from paywatt.sizing.operation import PROJECT_BUILT, Capacity, Dispatch, Flows
from paywatt.sizing.solving.search import ZERO

NOISE = 1e-8
"""Power below this share of the peak load is the solver's rounding."""
PURCHASES = 1
"""Their place in `Equipment.curtailment_order`."""


def read_design(model: Model, solution: Floats) -> Design:
    case, tiny = model.case, ZERO * model.case.scale_kw
    capacity = _read_capacity(model, solution)
    dispatch = _read_dispatch(model, solution)
    exports = model.exports
    net_metered = case.rates.offers() == (True,) or bool(
        (exports.credited_kw + exports.excess_kw).value(solution).max() > tiny
    )
    _net_out_two_way_flows(case, dispatch, net_metered)
    dispatch = _without_noise(case, capacity, dispatch)
    return Design(case.scenario, capacity, dispatch, net_metered)


def _read_capacity(model: Model, solution: Floats) -> Capacity[float]:
    case, tiny = model.case, ZERO * model.case.scale_kw
    selling = [item.power for item in case.exporters]
    net_metering_kw = case.rates.tariff.net_metering_limit_kw - sum(
        size.existing for size in selling
    )

    def bought(size: Size) -> float:
        """An interior point stops just short of its bounds."""
        value = model.capacity.new[size.name].item(solution)
        edges = [
            size.least,
            size.most,
            *[net_metering_kw] * (size in selling and net_metering_kw > 0),
        ]
        return float(next((edge for edge in edges if abs(value - edge) <= tiny), value))

    new = {size.name: bought(size) for size in case.sizes}
    total = {size.name: new[size.name] + size.existing for size in case.sizes}
    upgraded, islanded = {}, {}
    for item in case.equipment:
        for size in item.sizes:
            whole = (new if item.existing_islands else total)[size.name]
            islands = model.capacity.upgraded[size.name].item(solution) > whole / 2
            upgraded[size.name] = whole * islands
            islanded[size.name] = whole * islands + size.existing * item.existing_islands
        if item.fixed_part:
            for sizes in (new, total, upgraded):
                sizes[item.fixed_part] = float(any(sizes[size.name] for size in item.sizes))
    new[PROJECT_BUILT] = float(any(new.values()))
    return Capacity(new, total, upgraded, islanded)


def _read_dispatch(model: Model, solution: Floats) -> Dispatch[Floats]:
    planned = model.dispatch
    equipment = {
        item.name: Flows(
            *(flow.value(solution) for flow in vars(planned.equipment[item.name]).values())
        )
        for item in model.case.equipment
    }
    grid = (planned.import_kw, planned.export_kw, planned.unserved_kw)
    bought, sold, unserved = (flow.value(solution) for flow in grid)
    return Dispatch(bought, sold, unserved, equipment)


def _net_out_two_way_flows(case: Case, dispatch: Dispatch[Floats], net_metered: bool) -> None:
    """In place. An interior point leaves such flows where energy is free."""
    flows, bought, sold = dispatch.equipment, dispatch.import_kw, dispatch.export_kw
    spare = np.zeros(bought.size)
    for item, round_trip in case.stores.items():
        store = flows[item.name]
        cycled = np.minimum(store.charge_kw, store.output_kw / round_trip)
        store.charge_kw[:] -= cycled
        store.output_kw[:] -= cycled * round_trip
        spare += cycled * (1 - round_trip)

    makers = [None, *(item for item in case.equipment if item not in case.stores)]
    for maker in sorted(makers, key=lambda item: item.curtailment_order if item else PURCHASES):
        output = flows[maker.name].output_kw if maker else bought
        cut = np.minimum(output, spare)
        output -= cut
        spare -= cut
        if maker in case.exporters:
            must_sell = cut * (maker.must_run & case.site.grid_is_up)
            flows[maker.name].curtailed_kw[:] += cut - must_sell
            flows[maker.name].export_kw[:] += must_sell
            sold += must_sell
    dispatch.unserved_kw[:] -= np.minimum(dispatch.unserved_kw, spare)

    if net_metered and (
        case.rates.tariff.rule != "net_metering_retail" or case.rates.minimum_binds
    ):
        _export_the_surplus(case, dispatch)
    for item in case.exporters if case.rates.tariff.has_one_meter else ():
        own = flows[item.name]
        both = np.minimum(bought, own.export_kw)
        for flow in (bought, sold, own.export_kw):
            flow -= both
        own.output_kw[:] += both


def _export_the_surplus(case: Case, dispatch: Dispatch[Floats]) -> None:
    """In place. A net-metered array runs flat out, even where its credit will lapse."""
    rates = case.rates
    prices = (
        rates.lowest_price_per_kwh - rates.tariff.non_bypassable_per_kwh,
        rates.export_price_per_kwh,
    )
    harmless = case.site.grid_is_up & (np.min(prices) >= 0)
    for emissions in case.emission_rates:
        harmless &= emissions.grid_tonnes_per_kwh >= 0
    for item in case.exporters:
        own = dispatch.equipment[item.name]
        spare = own.curtailed_kw * harmless
        own.curtailed_kw[:] -= spare
        own.export_kw[:] += spare
        dispatch.export_kw[:] += spare


def _without_noise(
    case: Case, capacity: Capacity[float], dispatch: Dispatch[Floats]
) -> Dispatch[Floats]:
    def snapped(values: Floats) -> Floats:
        return np.where(values > NOISE * case.scale_kw, values, 0)

    equipment = {}
    for item in case.equipment:
        is_there = all(capacity.total[size.name] for size in item.sizes)
        flows = dispatch.equipment[item.name]
        equipment[item.name] = replace(
            flows,
            **{
                name: snapped(values) * is_there
                for name, values in vars(flows).items()
                if name.endswith("_kw")
            },
        )
        most_kwh = capacity.total[item.sizes[-1].name]
        for stored in (flows.stored_before_kwh, flows.stored_kwh):
            within = np.clip(stored, 0, most_kwh)
            np.copyto(stored, within, where=np.abs(stored - within) <= 2 * ZERO * case.scale_kw)
    sold = np.sum([flows.export_kw for flows in equipment.values()], axis=0)
    return Dispatch(snapped(dispatch.import_kw), sold, snapped(dispatch.unserved_kw), equipment)
