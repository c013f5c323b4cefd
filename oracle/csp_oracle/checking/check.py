"""`check`: run a candidate against the reference."""

from __future__ import annotations

from secrets import randbelow
from typing import Any

from csp_oracle import limits
from csp_oracle.candidates.declaration import METHODS
from csp_oracle.candidates.opening import TIMEOUT, introduce, open_candidate
from csp_oracle.candidates.protocol import Breakdown
from csp_oracle.checking.quantities import QUANTITIES
from csp_oracle.checking.result import CheckResult
from csp_oracle.checking.setting import ENGINES, Setting
from csp_oracle.checking.shards import SHARD, Plan, run_shard
from csp_oracle.checking.shrinking import representatives, shrunk
from csp_oracle.checking.tally import Tally
from csp_oracle.errors import InputError, require_choice, require_range
from csp_oracle.progress import progress_bar
from csp_properties.drawing.spectra import FAMILIES


def check(
    candidate: Any,
    method: str = "csp",
    order: int = 2,
    *,
    examples: int = 200,
    seed: int | None = None,
    engine: str = "flint",
    timeout: float = TIMEOUT,
) -> CheckResult:
    """Judge a candidate: a Python file, an adapter's name, a program, or a Python object."""
    require_choice("method", method, METHODS)
    require_choice("engine", engine, ENGINES)
    require_range("the order", order, 0, limits.ORDER)
    require_range("the number of examples", examples, 1, limits.EXAMPLES)
    seed = randbelow(10**9) if seed is None else seed
    with open_candidate(candidate, timeout) as opened:
        try:
            provides, declared = introduce(opened)
        except Breakdown as error:
            raise InputError(f"{opened.name}: {error}") from None
        setting = Setting(method, order, declared, engine)
        quantities = tuple(q for q in provides if method in QUANTITIES[q].methods)
        families = tuple(f for f, least in FAMILIES.items() if least <= declared.max_fast)
        if not quantities:
            raise InputError(f"{opened.name}: it defines nothing to check with method {method}")
        plan, tally = Plan(setting, quantities, families, seed), Tally()
        with progress_bar("Checking", examples) as advance:
            for number, first in enumerate(range(0, examples, SHARD)):
                tally.merge(run_shard(opened, plan, number, min(SHARD, examples - first), advance))
                if tally.broke_down:
                    break
        failures = [shrunk(opened, plan, seen, tally) for seen in representatives(tally)]
    return CheckResult(
        opened.name, plan, tally, [], failures, failures[0].finding.message if failures else None
    )
