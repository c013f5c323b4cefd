"""Model files in TOML."""

from __future__ import annotations

import re
import tomllib
from collections import Counter
from collections.abc import Collection, Mapping
from contextlib import suppress
from graphlib import CycleError, TopologicalSorter
from typing import Any

from csp_oracle.models.formulas import is_name, normal_name, parse
from csp_oracle.models.growth import Growth
from csp_oracle.models.model import Model, Reaction
from csp_oracle.models.reactions import Equation, mass_action, net_rate, parse_equation
from csp_oracle.models.state import State
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted, require_choice, unknown
from csp_oracle.support.files import PLAIN
from csp_reference import System
from csp_reference.systems.expressions import ONE, ZERO, Constant, Defined, Expression, Symbol
from csp_reference.systems.system import EPS

VERSIONS = (1, 2)  # 2 brought definitions and reactions
_TABLES = ("parameters", "definitions", "slow", "fast", "ode", "start")
_KEYS = ("version", "name", "fast_modes", "reactions", *_TABLES)
_REACTION_KEYS = ("name", "equation", "k", "k_reverse", "rate", "changes")
_MANY_DOTS = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){100}""")


def _document(text: str) -> dict[str, Any]:
    # tomllib takes quadratic time and memory over the parts of a dotted key.
    if _MANY_DOTS.search(text):
        raise InputError("a key has more dots than any model needs")
    try:
        return _loads(text)
    except InputError:
        # Signs and quotes from a PDF, and bare keys such as κ, are not TOML but have one meaning.
        text = re.sub("[“”„]", '"', re.sub("[‘’]", "'", text.translate(PLAIN)))
        return _loads(re.sub(r"(?m)^([ \t]*+)(\w++)(?=[ \t]*=)", r'\1"\2"', text))


def _loads(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=lambda literal: literal.replace("_", ""))
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(place[1]) - 1 if place else -1]
        hint = ""
        if re.fullmatch(r"[^=]+=[^\"']+", line) and "overwrite" not in str(error):
            hint = '; put a formula or fraction in quotes, as in "1/3", and use a decimal point'
        raise InputError(f"not valid TOML: {error}: {quoted(line.strip())}{hint}") from None
    except RecursionError:
        raise InputError("not valid TOML: nested too deeply") from None
    except ValueError:
        raise InputError("a whole number has too many digits") from None


def _formula_text(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int):
        raise InputError("expected a number, or a formula in quotes")
    if isinstance(value, int) and value.bit_length() > 10_000:
        raise InputError("the number has too many digits")
    return str(value)


def _text(table: dict[str, Any], key: str, default: str) -> str:
    if not isinstance(text := table.get(key, default), str):
        raise InputError(f"{key}: expected text in quotes")
    return text


def _table(document: dict[str, Any], key: str) -> dict[str, str]:
    table = document.get(key, {})
    if not isinstance(table, dict):
        raise InputError(f"`{key}` must be a table, headed [{key}]")
    texts = {}
    for raw, value in table.items():
        name = normal_name(raw)
        if not is_name(name):
            raise InputError(f"[{key}] {quoted(name)} is not a name: use letters, digits and _")
        if name in texts:
            raise InputError(f"[{key}] {quoted(name)} is given twice")
        if name == "reactions" and isinstance(value, list):
            raise InputError(f"move `reactions = [...]` from [{key}] to above the first table")
        with located(f"[{key}] {name}"):
            texts[name] = _formula_text(value)
    return texts


def _formulas(
    key: str, texts: dict[str, str], names: Collection[str], meanings: Mapping[str, Expression]
) -> dict[str, Expression]:
    formulas = {}
    for name, text in texts.items():
        with located(f"[{key}] {name}"):
            formulas[name] = parse(text, names, meanings)
    return formulas


def _variables(tables: dict[str, dict[str, str]], reacting: bool) -> list[str]:
    homes: dict[str, str] = {}
    own = ("start",) if reacting else ("slow", "fast", "ode")
    for key in (*own, "parameters", "definitions"):
        for name in tables[key]:
            if homes.setdefault(name, key) != key:
                raise InputError(f"[{key}] {name}: already defined in [{homes[name]}]")
    if tables["ode"] or reacting:
        if tables["slow"] or tables["fast"]:
            raise InputError(
                f"give either {'reactions' if reacting else '[ode]'}, or [slow] and [fast]"
            )
    else:
        for key in ("slow", "fast"):
            if not tables[key]:
                raise InputError(
                    f"[{key}] is missing or empty; a model needs [slow] and [fast], or [ode], or reactions"
                )
        if EPS not in tables["parameters"]:
            raise InputError("[parameters] has no `eps`")
    if reacting and not tables["start"]:
        raise InputError("[start] is missing or empty; it lists the species, with their amounts")
    variables = [name for key in own for name in tables[key]]
    if len(variables) > limits.VARIABLES:
        raise InputError(f"more than the limit of {limits.VARIABLES} variables")
    return variables


def _meanings(names: Collection[str], definitions: dict[str, str]) -> dict[str, Expression]:
    """What each name stands for in formulas. Definitions may come in any order."""
    meanings: dict[str, Expression] = {name: Symbol(name) for name in names}
    uses = {
        name: sorted(used for used in formula.names if used in definitions)
        for name, formula in _formulas("definitions", definitions, names, meanings).items()
    }
    try:
        order = list(TopologicalSorter(uses).static_order())
    except CycleError as error:
        circle = error.args[1][::-1]
        raise InputError(
            f"[definitions] {circle[0]}: is defined in terms of itself: {quoted(' → '.join(circle))}"
        ) from None
    for name in order:
        meanings[name] = Defined(name, parse(definitions[name], names, meanings), "definition")
    return meanings


def _rate(
    entry: dict[str, Any], equation: Equation | None, meanings: Mapping[str, Expression]
) -> Expression:
    given = {}
    for key in ("rate", "k", "k_reverse"):
        if key in entry:
            with located(key):
                given[key] = parse(_formula_text(entry[key]), meanings, meanings)
    if list(given) == ["rate"]:
        return given["rate"]
    if "rate" in given or "k" not in given:
        raise InputError("give either `k` for mass action, or the whole `rate`")
    if equation is None:
        raise InputError("mass action needs an `equation`")
    forward = mass_action(given["k"], equation.reactants, meanings)
    if not equation.reversible:
        if "k_reverse" in given:
            raise InputError("`k_reverse` needs the arrow <=>")
        return forward
    if "k_reverse" not in given:
        raise InputError("it is reversible, so it needs `k_reverse`")
    return forward - mass_action(given["k_reverse"], equation.products, meanings)


def _reaction(
    entry: dict[str, Any], name: str, variables: Collection[str], meanings: Mapping[str, Expression]
) -> Reaction:
    for key in entry:
        require_choice("key", key, _REACTION_KEYS)
    if "equation" not in entry and "changes" not in entry:
        raise InputError("it has no `equation`")
    equation = parse_equation(_text(entry, "equation", "")) if "equation" in entry else None
    changes: dict[str, Expression] = {}
    for species, change in equation.changes.items() if equation else ():
        if change and species in variables:  # any other is held, as a reservoir
            changes[species] = ONE if change == 1 else Constant(change)
    further = _formulas("changes", _table(entry, "changes"), meanings, meanings)
    for variable, formula in further.items():
        with located("[changes]"):
            require_choice("variable", variable, variables)
        changes[variable] = changes.get(variable, ZERO) + formula
    on_both_sides = equation.spectators if equation else {}
    spectators = {v: Constant(count) for v, count in on_both_sides.items() if v in variables}
    return Reaction(
        name, changes, Defined(name, _rate(entry, equation, meanings), "rate"), spectators
    )


def _unlisted(entries: list[dict[str, Any]], names: Collection[str]) -> list[str]:
    """The species of these reactions that have no value. A faulty equation is reported later."""
    species: dict[str, object] = {}
    for entry in entries:
        with suppress(InputError):
            species |= parse_equation(_text(entry, "equation", "")).changes
    return [name for name in species if name not in names]


def _reactions(
    entries: object, variables: Collection[str], meanings: Mapping[str, Expression], growth: Growth
) -> list[Reaction]:
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError(
            'head each reaction [[reactions]], then give equation = "A -> B" and k = 1'
        )
    found: dict[str, Reaction] = {}
    seen = Counter[str]()
    for number, entry in enumerate(entries, 1):
        with located(f"reaction {number}"):
            label = " ".join(_text(entry, "name", _text(entry, "equation", "")).split())
        name = first = label or f"reaction {number}"
        while name in found:
            seen[first] += 1
            name = f"{first} ({seen[first] + 1})"
        with located(f"reaction {number}, {quoted(label)}" if label else first):
            if _unlisted([entry], meanings):
                missing, *others = _unlisted(entries, meanings)
                more = f"; nor for {', '.join(map(quoted, others))}" if others else ""
                cause = unknown("species", missing, variables)
                raise InputError(f"[start] has no value for it: {cause}{more}")
            reaction = found[name] = _reaction(entry, name, variables, meanings)
            for formula in (reaction.rate, *reaction.changes.values()):
                growth.check(formula)
    return list(found.values())


def _as_reactions(
    ode: Mapping[str, Expression], variables: Collection[str], reactions: list[Reaction]
) -> list[Reaction]:
    """Equations beside reactions count as further ones, so that the indices add up."""
    for name in ode:
        if name not in variables:
            raise InputError(f"[start] has no value for {quoted(name)}")
        if changing := [r.name for r in reactions if name in r.changes]:
            raise InputError(
                f"[ode] {name}: the reaction {quoted(changing[0])} changes it too;"
                f' write this term as a reaction "0 -> {name}" with a `rate`'
            )
    return [Reaction(f"[ode] {name}", {name: ONE}, rate) for name, rate in ode.items()]


def _require_constant(
    parameters: Mapping[str, Expression], start: Mapping[str, Expression], variables: list[str]
) -> None:
    hints = {"parameters": "; move it to [definitions]", "start": ""}
    for key, constants in ("parameters", parameters), ("start", start):
        for name, formula in constants.items():
            if used := sorted(formula.names.intersection(variables)):
                raise InputError(
                    f"[{key}] {name}: must not depend on the variable {quoted(used[0])}{hints[key]}"
                )


def read_toml(text: str, source: str) -> Model:
    with located(source):
        document = _document(text)
        if document.get("version", 1) not in VERSIONS:
            raise InputError(f"version {quoted(document['version'])} is not known to this release")
        for key in document:
            require_choice("key", key, _KEYS)
        tables = {key: _table(document, key) for key in _TABLES}
        entries = document.get("reactions", [])
        variables = _variables(tables, reacting=entries != [])
        names = dict.fromkeys([*variables, *tables["parameters"], *tables["definitions"]])
        meanings = _meanings(names, tables["definitions"])
        parameters, g1, g2, ode, start = (
            _formulas(key, tables[key], names, meanings) for key in _TABLES if key != "definitions"
        )
        _require_constant(parameters, start, variables)
        with located("[start]"):
            for name in start:
                require_choice("variable", name, variables)
        growth = Growth(parameters)
        for key in ("parameters", "definitions") if tables["definitions"] or entries else ():
            for name in tables[key]:
                with located(f"[{key}] {name}"):
                    growth.check(meanings[name])
        if reactions := _reactions(entries, variables, meanings, growth):
            reactions += _as_reactions(ode, variables, reactions)
            ode = {name: net_rate(name, reactions) for name in variables}
        fast_modes = document.get("fast_modes")
        if fast_modes is not None and not (
            ode and type(fast_modes) is int and 0 < fast_modes < len(ode)
        ):
            raise InputError(
                "fast_modes: must be a whole number, above 0 and below the size of [ode] or, with reactions, of [start]"
            )
        name = _text(document, "name", source)
    if not ode:
        return Model(source, name, System.fast_slow(g1, g2, parameters), State(start), text=text)
    system = System(tuple(ode), tuple(ode.values()), 0, parameters)
    return Model(
        source,
        name,
        system,
        State(start),
        marked=False,
        fast_modes=fast_modes,
        reactions=tuple(reactions),
        text=text,
    )
