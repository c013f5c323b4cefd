"""Stored results as cases and answers, in each reading that their shapes allow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from csp_oracle.candidates.answer import Answer, Reading
from csp_oracle.cases.case import Case, JacobianCase
from csp_oracle.cases.model_case import in_codes_variables
from csp_oracle.cases.setting import Setting
from csp_oracle.commands.auditing.layouts import Layout, Misfit, Sizes, jacobian_sizes, layouts
from csp_oracle.commands.auditing.stored_arrays import Stored
from csp_oracle.commands.auditing.stored_results import STORED_AS
from csp_oracle.commands.auditing.stored_states import (
    state_sizes,
    stored_cases,
    table_of_states,
    with_layout_of,
    with_order_of,
)
from csp_oracle.models.model import Model
from csp_oracle.support.errors import InputError, located, require_range
from csp_oracle.tables.sizes import MOST_AUDITED, require_few_states
from csp_oracle.tables.sources import Given, given_states
from csp_oracle.tables.states import how_read, load_states, warnings_on

_AS_IN_A_REPLY = {stored: key for key, stored in STORED_AS.items()}


class Asked(NamedTuple):
    pairs: Sequence[tuple[Case, Answer]]
    setting: Setting
    read: list[str]  # how, in words
    by_columns: bool  # whether matrices on one line were taken so
    warnings: Sequence[str] = ()


def _replies(arrays: Mapping[str, Reading], count: int) -> list[Answer]:
    return [
        {_AS_IN_A_REPLY.get(name, name): stored[k] for name, stored in arrays.items()}
        for k in range(count)
    ]


def _described(layout: Layout) -> list[str]:
    """Arrays that were read alike share a phrase."""
    alike: dict[str, list[str]] = {}
    for name, way in layout.ways.items():
        file, shape = Path(way.reading.source).name, " × ".join(map(str, way.reading.values.shape))
        how = f" ({', '.join(way.how)})" if way.how else ""
        file, _, key = file.partition(": ")
        is_plain = name.lower() in (key.lower(), Path(file).stem.lower())
        alike.setdefault(f"as {shape}{how}", []).append(
            name if is_plain else f"{name} from {key or file}"
        )
    return [f"{', '.join(names)} {how}" for how, names in alike.items()]


def _require_few(path: Path, sizes: Sequence[Sizes]) -> None:
    with located(str(path)):
        require_few_states(sizes[0].states, MOST_AUDITED)


def _each(found: Sequence[Layout], asked: Callable[[Layout], Asked]) -> Iterator[Asked]:
    yield asked(found[0])
    for layout in found[1:]:
        with suppress(InputError):
            yield asked(layout)


def of_jacobians(
    path: Path, found: Mapping[str, Stored], n_fast: int, setting: Setting, matrices: str | None
) -> Iterator[Asked]:
    if "jacobian" not in found:
        raise InputError(
            f"{path}: no Jacobian: expected a file or an array named `jacobian`, or CSPlib's _jac.dat; or give --model"
        )
    J = found["jacobian"]
    others = {k: v for k, v in found.items() if k not in ("pressure", "density", "temperature")}
    shape, sizes = J.cells.shape, jacobian_sizes(J)
    not_square = f"{J.source}: its shape {shape} is not that of square matrices"
    if not sizes:
        raise InputError(not_square + (f" (read with {', '.join(J.how)})" if J.how else ""))
    _require_few(path, sizes)
    try:
        fitting = layouts({"jacobian": J, **others}, sizes, matrices)
    except Misfit as error:
        if len(shape) != 2 or shape[0] % shape[1] == 0:
            raise
        raise InputError(f"{not_square}, and no other reading fits: {error}") from None

    def asked(layout: Layout) -> Asked:
        require_range("the number of fast modes", n_fast, 0, layout.sizes.N - 1)
        pairs = [
            (JacobianCase(a["jacobian"], a.get("rhs"), a.get("state"), n_fast, f"state {k}"), a)
            for k, a in enumerate(_replies(layout.arrays(), layout.sizes.states), 1)
        ]
        return Asked(pairs, setting, _described(layout), "columns" in layout.matrices)

    return _each(fitting, asked)


def of_a_model(
    path: Path,
    found: Mapping[str, Stored],
    loaded: Model,
    at: Given,
    columns: Sequence[str],
    n_fast: int,
    setting: Setting,
    matrices: str | None,
) -> Iterator[Asked]:
    state = found.get("state")
    others = {name: stored for name, stored in found.items() if name != "state"}
    stated, setting = setting, with_order_of(others if at or columns else found, loaded, setting)
    if columns and not state:
        raise InputError("--columns needs a table of states: give one with --at FILE")
    if state and columns:
        at = given_states(loaded, state.origin, columns)
    elif state and not at:
        at = table_of_states(found, loaded, setting) or {}
    rows = load_states(loaded, at, None) if at else []
    if rows:
        sizes = [Sizes(len(rows), len(in_codes_variables(loaded, setting).system.variables))]
    else:
        sizes = state_sizes(path, state, loaded, setting)
        others = {"state": found["state"], **others}
    _require_few(path, sizes)
    sizes = [size._replace(M=n_fast, R=len(loaded.reactions)) for size in sizes]

    def asked(layout: Layout) -> Asked:
        arrays, split = layout.arrays(given=["state"]), n_fast
        if loaded.clock and not rows and layout.ways["state"].is_trimmed:
            raise InputError(
                f"{arrays['state'].source}: {loaded.source} depends on the time; name the columns with --columns"
            )
        declared = with_layout_of(arrays.get("state"), loaded, setting)
        if "manifold" in arrays and not n_fast:
            split = arrays["manifold"].values.shape[-1]
            require_range(
                "the number of values in a point of `manifold`", split, 1, layout.sizes.N - 1
            )
        cases = stored_cases(path, arrays, loaded, rows, n_fast, declared)
        pairs = [
            (case.with_split(split), reply)
            for case, reply in zip(cases, _replies(arrays, len(cases)), strict=True)
        ]
        read = [*_described(layout), *filter(None, [how_read(rows, loaded)])]
        if declared.declaration.variables != stated.declaration.variables:
            read.append("the variables in the order that the files show (--variables sets another)")
        return Asked(pairs, declared, read, "columns" in layout.matrices, warnings_on(rows))

    return _each(layouts(others, sizes, matrices), asked)
