"""What is bought, and which of it can run without the grid."""

from collections.abc import Sequence

import numpy as np

from paywatt.equipment.base import Equipment, Size
from paywatt.equipment.operation import PROJECT_BUILT, Capacity
from paywatt.equipment.store import Store
from paywatt.optimization.expression import Expr
from paywatt.optimization.program import Program, Stepped
from paywatt.site.case import Case
from paywatt.site.ledger import Ledger


def add_capacity(program: Program, case: Case, ledger: Ledger) -> Capacity[Expr]:
    new = {
        size.name: program.variables(size.name, 1, size.least, size.largest(case.scale_kw))
        for size in case.sizes
    }
    program.sizes += [int(size.columns[0]) for size in new.values()]
    total = {size.name: new[size.name] + size.existing for size in case.sizes}
    _add_limits(program, case, new)
    priced = {quantity.name for quantity in ledger.unit_costs}
    for item in case.equipment:
        if part := item.fixed_part:
            has_cost = bool({f"{part}_new", f"{part}_total"} & priced)
            built = _any_of(program, item.name, item.sizes, new) if has_cost else Expr.of(0)
            new[part] = total[part] = built
    has_cost = f"{PROJECT_BUILT}_new" in priced
    new[PROJECT_BUILT] = _any_of(program, "project", case.sizes, new) if has_cost else Expr.of(0)
    upgraded: dict[str, Expr] = {}
    islanded: dict[str, Expr] = {}
    for item in case.equipment:
        needs_upgrade = {
            name: (new if item.existing_islands else total)[name] for name in item.parts
        }
        upgraded |= _add_islanding(program, case, item, needs_upgrade)
        for size in item.sizes:
            islanded[size.name] = upgraded[size.name]
            if item.existing_islands:
                islanded[size.name] += size.existing
    for store in case.stores:
        total[store.held], islanded[store.held] = _add_held(program, store, total, islanded)
    if np.isfinite(case.pv_per_grid_forming_kw) and case.scenario.has_outages:
        islanded |= _add_held_up(program, case, islanded)
    return Capacity(new, total, upgraded, islanded)


def _add_limits(program: Program, case: Case, new: dict[str, Expr]) -> None:
    for item in case.equipment:
        item.add_proportions(program, new)
        if (size := item.power).least < size.most and (size.step or size.smallest):
            column, *companions = (
                int(new[each.name].columns[0])
                for each in item.sizes
                if each is size or not each.least
            )
            program.stepped.append(Stepped(column, size.step, size.smallest, tuple(companions)))
    sources = [item.power for item in case.sources]
    if len(sources) > 1 and (limit_kw := case.scenario.site.interconnection_limit_kw) is not None:
        left_kw = max(limit_kw - sum(size.existing for size in sources), 0)
        program.at_most("interconnection", sum(new[size.name] for size in sources), left_kw)
    if case.new_pv_kw is not None:
        arrays = [new[item.power.name] for item in case.sources if item.kind == "pv"]
        program.equal("pv_in_all", Expr.stack(arrays).sum(), case.new_pv_kw)


def _add_held(
    program: Program, store: Store, total: dict[str, Expr], islanded: dict[str, Expr]
) -> tuple[Expr, Expr]:
    """A store's capacity once it has aged: in all, and without the grid."""
    whole, part = total[store.energy.name], islanded[store.energy.name]
    if not store.fades:
        return whole, part
    held = program.variables(store.held)
    if part is whole:
        return held, held
    in_outages = program.variables(f"islanded_{store.held}")
    program.at_most("islanded_capacity", in_outages, Expr.stack([held, part]))
    return held, in_outages


def _add_held_up(program: Program, case: Case, islanded: dict[str, Expr]) -> dict[str, Expr]:
    """As much of each source as the battery and the generator can hold up."""
    running = {}
    for name in (item.power.name for item in case.sources):
        running[name] = program.variables(f"held_up_{name}")
        program.at_most("held_up", running[name], islanded[name])
    forming_kw = sum(islanded[item.power.name] for item in case.equipment if item.forms_grid)
    in_all = Expr.stack([*running.values()]).sum()
    program.at_most("pv_per_grid_forming", in_all, forming_kw * case.pv_per_grid_forming_kw)
    return running


def _any_of(program: Program, name: str, sizes: Sequence[Size], values: dict[str, Expr]) -> Expr:
    """1 if any of the sizes is above zero; otherwise 0, where 1 costs more."""
    if not any(size.most for size in sizes):
        return Expr.of(0)
    # The cost is paid unless `skipped` refunds it, which it may only while every size is zero.
    skipped = program.variables(f"no_{name}", upper=program.scale)
    program.either(name, [values[size.name] for size in sizes], [skipped])
    return 1 - skipped * (1 / program.scale)


def _add_islanding(
    program: Program, case: Case, item: Equipment, whole: dict[str, Expr]
) -> dict[str, Expr]:
    """The premium is paid on the whole of a piece of equipment, or on none of it."""
    resilience = case.scenario.resilience
    if not resilience.islanding_cost_fraction:
        return whole
    matters = not case.site.grid_is_up.all() or resilience.has_requirement
    if case.does_nothing or not (matters or "outages" in case.counted):
        return dict.fromkeys(whole, Expr.of(0))
    if resilience.islanding == "all":
        return whole
    tied = [program.variables(f"grid_tied_{size.name}") for size in item.sizes]
    upgraded = {size.name: program.variables(f"islanded_{size.name}") for size in item.sizes}
    for (name, part), rest in zip(upgraded.items(), tied, strict=True):
        program.equal("islanding", part + rest, whole[name])
    program.either(f"islanding_{item.name}", list(upgraded.values()), tied)
    if fixed := item.fixed_part:
        has_cost = whole[fixed].columns.size
        upgraded[fixed] = (
            _any_of(program, f"islanded_{item.name}", item.sizes, upgraded)
            if has_cost
            else Expr.of(0)
        )
    return upgraded
