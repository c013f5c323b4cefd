"""From what is asked and what is declared to what will be checked."""

from __future__ import annotations

from collections.abc import Sequence

from csp_oracle import limits
from csp_oracle.candidates.declaration import METHODS, Declaration
from csp_oracle.checking.shards import Plan
from csp_oracle.errors import InputError, require_choice, require_range
from csp_oracle.judging.quantities import QUANTITIES
from csp_oracle.judging.setting import ENGINES, Setting
from csp_properties.drawing.spectra import FAMILIES


def checked_setting(
    method: str, order: int, declared: Declaration, engine: str = "flint"
) -> Setting:
    require_choice("method", method, METHODS)
    require_choice("engine", engine, ENGINES)
    require_range("the order", order, 0, limits.ORDER)
    return Setting(method, order, declared, engine)


def plan_for(
    name: str, setting: Setting, provides: Sequence[str], seed: int, only: Sequence[str] = ()
) -> Plan:
    """`only` may name families and quantities, to leave the others out."""
    declared, method = setting.declaration, setting.method
    for item in only:
        require_choice("family or quantity", item, [*FAMILIES, *QUANTITIES])
    if method not in declared.methods:
        raise InputError(
            f"{name}: it declares --method {' or '.join(declared.methods)}, not {method}"
        )
    if setting.iterates and declared.max_order is not None and setting.order > declared.max_order:
        raise InputError(
            f"{name}: it declares orders up to {declared.max_order}, not {setting.order}"
        )
    if setting.iterates and declared.start == "order-0" and "basis" not in provides:
        raise InputError(f'{name}: the start "order-0" needs the function `basis`')
    possible = [q for q, quantity in QUANTITIES.items() if method in quantity.methods]
    quantities = [
        q for q in possible if q in provides and (q in only or not set(only) & set(QUANTITIES))
    ]
    families = [f for f, least in FAMILIES.items() if least <= declared.max_fast]
    families = [f for f in families if f in only or not set(only) & set(FAMILIES)]
    if not quantities or not families:
        raise InputError(
            f"{name}: there is nothing to check; method {method} looks for {' or '.join(possible[:2])}"
        )
    return Plan(setting, tuple(quantities), tuple(families), seed)
