"""A solution read back as sizes and a physically clean year of operation."""

from dataclasses import replace

import numpy as np

from paywatt.arrays import Floats
from paywatt.equipment.base import Size
from paywatt.equipment.operation import PROJECT_BUILT, Capacity, Dispatch, Flows
from paywatt.equipment.store import Store
from paywatt.formulation.assembly import Model
from paywatt.optimization.program import ZERO
from paywatt.site.case import Case
from paywatt.site.design import Design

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
    selling = [item.power for item in case.sources]
    net_metering_kw = case.rates.tariff.net_metering_limit_kw - sum(
        size.existing for size in selling
    )

    def bought(size: Size) -> float:
        """An interior point stops just short of its bounds."""
        value = model.capacity.new[size.name].item(solution)
        if size.step:
            return round(value / size.step) * size.step
        edges = [size.least, size.most, size.smallest]
        if size in selling and net_metering_kw > 0:
            edges.append(net_metering_kw)
        return float(next((edge for edge in edges if abs(value - edge) <= tiny), value))

    new = {size.name: bought(size) for size in case.sizes}
    total = {size.name: new[size.name] + size.existing for size in case.sizes}
    upgraded, islanded = {}, {}
    for item in case.equipment:
        for size in item.sizes:
            whole = (new if item.existing_islands else total)[size.name]
            # All of it islands or none, and half is far from the solver's rounding of either.
            islands = model.capacity.upgraded[size.name].item(solution) > whole / 2
            upgraded[size.name] = whole if islands else 0.0
            islanded[size.name] = upgraded[size.name]
            if item.existing_islands:
                islanded[size.name] += size.existing
        if item.fixed_part:
            for sizes in (new, total, upgraded):
                sizes[item.fixed_part] = float(any(sizes[size.name] for size in item.sizes))
    new[PROJECT_BUILT] = float(any(new.values()))
    for store in case.stores:
        whole = total[store.energy.name]
        held = model.capacity.total[store.held].item(solution) if store.fades else whole
        total[store.held] = min(held, whole)
        islanded[store.held] = total[store.held] if islanded[store.energy.name] else 0.0
    islanded |= _held_up(model, solution, islanded)
    return Capacity(new, total, upgraded, islanded)


def _held_up(model: Model, solution: Floats, islanded: dict[str, float]) -> dict[str, float]:
    """As much of each source as the solver ran in outages, and then all that there is room for."""
    case, ratio = model.case, model.case.pv_per_grid_forming_kw
    names = [item.power.name for item in case.sources]
    whole = np.array([islanded[name] for name in names])
    forming_kw = sum(islanded[item.power.name] for item in case.equipment if item.forms_grid)
    if np.isinf(ratio) or whole.sum() <= ratio * forming_kw:
        return {}
    solved = np.array([model.capacity.islanded[name].item(solution) for name in names])
    running = np.zeros(whole.size)
    if case.scenario.has_outages and forming_kw:
        running = np.clip(solved, 0, whole)
    rest, room_kw = whole - running, max(ratio * forming_kw - running.sum(), 0)
    running += rest * room_kw / (rest.sum() or 1)
    return dict(zip(names, running.tolist(), strict=True))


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
        if item.can_export and case.rates.tariff.rule != "buy_all_sell_all":
            _let_sources_sell_first(case, dispatch, store)
        for delivered in (store.output_kw, store.export_kw):
            cycled = np.minimum(store.charge_kw, delivered / round_trip)
            store.charge_kw[:] -= cycled
            delivered -= cycled * round_trip
            spare += cycled * (1 - round_trip if delivered is store.output_kw else 1)
        sold -= cycled * round_trip

    # What the store no longer burns is spare, and something must make that much less.
    makers = [None, *(item for item in case.equipment if item not in case.stores)]
    for maker in sorted(makers, key=lambda item: item.curtailment_order if item else PURCHASES):
        output = flows[maker.name].output_kw if maker else bought
        cut = np.minimum(output, spare)
        output -= cut
        spare -= cut
        if maker in case.sources:
            must_sell = cut * (maker.must_run & case.site.grid_is_up)
            flows[maker.name].curtailed_kw[:] += cut - must_sell
            flows[maker.name].export_kw[:] += must_sell
            sold += must_sell
    dispatch.unserved_kw[:] -= np.minimum(dispatch.unserved_kw, spare)

    if net_metered and (
        case.rates.tariff.rule != "net_metering_retail" or case.rates.minimum_binds
    ):
        _export_the_surplus(case, dispatch)
    for seller in case.exporters[::-1] if case.rates.tariff.has_one_meter else ():
        selling = flows[seller.name]
        both = np.minimum(bought, selling.export_kw)
        for flow in (bought, sold, selling.export_kw):
            flow -= both
        selling.output_kw[:] += both


def _let_sources_sell_first(case: Case, dispatch: Dispatch[Floats], store: Flows[Floats]) -> None:
    """In place. The meter cannot tell who sold, so the store serves the site before it does."""
    for source in (dispatch.equipment[item.name] for item in case.sources):
        swapped = np.minimum(store.export_kw, source.output_kw)
        for less, more in (
            (store.export_kw, store.output_kw),
            (source.output_kw, source.export_kw),
        ):
            less -= swapped
            more += swapped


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
    for item in case.sources:
        source = dispatch.equipment[item.name]
        room_kw = np.maximum(case.export_limit_kw - dispatch.export_kw, 0)
        spare = np.minimum(source.curtailed_kw * harmless, room_kw)
        source.curtailed_kw[:] -= spare
        source.export_kw[:] += spare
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
                name: snapped(values) if is_there else np.zeros(values.size)
                for name, values in vars(flows).items()
                if name.endswith("_kw")
            },
        )
        most_kwh = capacity.total[item.held] if isinstance(item, Store) else 0
        for stored in (flows.stored_before_kwh, flows.stored_kwh):
            within = np.clip(stored, 0, most_kwh)
            np.copyto(stored, within, where=np.abs(stored - within) <= 2 * ZERO * case.scale_kw)
    generator = case.generator
    equipment[generator.name] = generator.as_run(case.site, capacity, equipment[generator.name])
    sold = np.sum([flows.export_kw for flows in equipment.values()], axis=0)
    return Dispatch(snapped(dispatch.import_kw), sold, snapped(dispatch.unserved_kw), equipment)
