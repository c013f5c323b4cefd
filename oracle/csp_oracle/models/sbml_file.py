"""SBML files as ODE models. A species stands for what its symbol means in SBML: a concentration,
or an amount if it has only substance units."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any
from xml.parsers import expat

from csp_oracle.models.mathml import TIME, Scope, Translator, decimal, sbml
from csp_oracle.models.model import Event, Model, Reaction
from csp_oracle.models.reactions import net_rate
from csp_oracle.models.sbml_labels import labels_of
from csp_oracle.models.sbml_start import after_first_events
from csp_oracle.models.sbml_units import stated_units
from csp_oracle.models.state import State
from csp_oracle.support import limits
from csp_oracle.support.errors import InputError, located, quoted
from csp_reference import System
from csp_reference.systems.expressions import ONE, ZERO, Defined, Expression, Symbol, total


@dataclass
class _Element:
    children: int = 0
    height: int = 0  # of the tallest formula within it


def _screen(text: str) -> None:
    """libSBML recurses without bound and expands entities, so the text is looked over first."""
    parser = expat.ParserCreate()
    # libSBML nests the terms of a sum in pairs, so each term counts as a level.
    open_elements: list[_Element] = [_Element()]

    def require_short(terms: int) -> None:
        if terms > limits.SBML_TERMS:
            raise InputError(
                f"line {parser.CurrentLineNumber}: a formula has more than the limit of"
                f" {limits.SBML_TERMS:,} terms in a row"
            )

    def start(_: str, attributes: dict[str, str]) -> None:
        if len(open_elements) > limits.DEPTH:
            raise InputError(f"elements are nested deeper than the limit of {limits.DEPTH}")
        require_short(sum(map(attributes.get("formula", "").count, "+-*/^(")))  # level 1
        open_elements[-1].children += 1
        open_elements.append(_Element())

    def end(tag: str) -> None:
        element = open_elements.pop()
        terms = element.children if tag.rpartition(":")[2] in ("apply", "piecewise") else 0
        require_short(height := element.height + terms)
        open_elements[-1].height = max(open_elements[-1].height, height)

    def refuse(*_: object) -> None:
        raise InputError("an SBML file may not have a DOCTYPE")

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.StartDoctypeDeclHandler = refuse
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        raise InputError(f"not valid XML: {error}") from None


def _document(text: str) -> Any:
    text = '<?xml version="1.0" encoding="UTF-8"?>' + re.sub(r"^\s*<\?xml[^>]*>", "", text)
    _screen(text)
    document = sbml.readSBMLFromString(text)
    for error in map(document.getError, range(document.getNumErrors())):
        # Annotations and notes do not change the equations.
        if error.getSeverity() >= sbml.LIBSBML_SEV_ERROR and error.getErrorId() // 100 not in (
            104,
            108,
        ):
            raise InputError(f"line {error.getLine()}: not valid SBML: {error.getShortMessage()}")
    if document.getModel() is None:
        raise InputError("not an SBML model")
    return document


def _unsupported(document: Any) -> Iterator[str]:
    model = document.getModel()
    for package in map(document.getPlugin, range(document.getNumPlugins())):
        name = package.getPackageName()
        if (
            name != "l3v2extendedmath"
            and document.getLevel() > 2
            and document.getPackageRequired(name)
        ):
            yield f"the SBML package {quoted(name)}"
    yield from (
        f"line {r.getLine()}: an algebraic rule" for r in model.getListOfRules() if r.isAlgebraic()
    )
    yield from (
        f"line {r.getLine()}: a fast reaction" for r in model.getListOfReactions() if r.getFast()
    )


def _require_distinct(what: str, names: Iterable[str]) -> None:
    """libSBML reads such a file, and one of the two would win in silence."""
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise InputError(f"{what} {quoted(twice[0])} is given twice")


def _count(reference: Any) -> Expression:
    """libSBML turns a rational `stoichiometryMath` into a numerator and a denominator."""
    count, below = decimal(reference.getStoichiometry()), reference.getDenominator()
    return count if below == 1 else count / decimal(float(below))


class _Reader:
    def __init__(self, model: Any) -> None:
        self.model, self.math = model, Translator(model)
        self.rules = {
            rule.getVariable(): rule for rule in model.getListOfRules() if rule.isSetMath()
        }
        self.reactions = {reaction.getId(): reaction for reaction in model.getListOfReactions()}
        references = [
            ref
            for r in self.reactions.values()
            for ref in (*r.getListOfReactants(), *r.getListOfProducts())
        ]
        lists = (
            model.getListOfSpecies(),
            model.getListOfCompartments(),
            model.getListOfParameters(),
            references,
        )
        others = model.getListOfReactions(), model.getListOfFunctionDefinitions()
        _require_distinct("the id", (e.getId() for found in (*lists, *others) for e in found))
        _require_distinct("a rule for", (rule.getVariable() for rule in model.getListOfRules()))
        assignments = model.getListOfInitialAssignments()
        _require_distinct("an initial assignment to", (a.getSymbol() for a in assignments))
        self.elements = {e.getId(): e for elements in lists for e in elements if e.isSetId()}
        for name in [*self.rules, *(ref.getSpecies() for ref in references)]:
            self._element(name)
        self.variables = [name for name in self.elements if self._is_variable(name)]
        self.taken, self.parameters = {*self.elements, *self.reactions}, dict[str, Expression]()
        self.clock = self.fresh("time")
        self.locals: dict[str, dict[str, Expression]] = {}
        self.now, self.initially = self._remembered(self._now), self._remembered(self._initially)

    def _element(self, name: str) -> Any:
        if name not in self.elements:
            raise InputError(f"unknown id {quoted(name)}")
        return self.elements[name]

    def fresh(self, name: str) -> str:
        while name in self.taken:
            name += "_"
        self.taken.add(name)
        return name

    def _remembered(self, find: Callable[[str], Expression]) -> Scope:
        known: dict[str, Expression | None] = {}

        def scope(name: str) -> Expression:
            if name not in known:
                if name != TIME and name not in self.reactions:
                    self._element(name)
                known[name] = None
                try:
                    with located(quoted(name)):
                        known[name] = find(name)
                except InputError:
                    del known[name]  # or the next to ask would be told of a circle
                    raise
            if (value := known[name]) is None:
                raise InputError(f"{quoted(name)} is defined in terms of itself")
            return value

        return scope

    def _is_variable(self, name: str) -> bool:
        if name in self.rules:
            return bool(self.rules[name].isRate())
        element = self.elements[name]
        return isinstance(element, sbml.Species) and not (
            element.getBoundaryCondition() or element.getConstant()
        )

    def _volume(self, name: str) -> str | None:
        """The compartment that divides the amount of this species, if any does."""
        element = self.elements[name]
        if not isinstance(element, sbml.Species) or element.getHasOnlySubstanceUnits():
            return None
        compartment = self._element(element.getCompartment())
        return None if compartment.getSpatialDimensionsAsDouble() == 0 else str(compartment.getId())

    def _defined(self, name: str, scope: Scope) -> Expression | None:
        """The value of a reaction or of an assignment rule."""
        if name in self.reactions:
            if (law := self.reactions[name].getKineticLaw()) is None:
                raise InputError("the reaction has no kinetic law")
            if name not in self.locals:
                own = law.getListOfParameters()
                _require_distinct("the local parameter", (p.getId() for p in own))
                self.locals[name] = {
                    p.getId(): self._parameter(self.fresh(f"{name}_{p.getId()}"), p) for p in own
                }
            local = self.locals[name]
            return self.math(law.getMath(), lambda key: local.get(key) or scope(key))
        is_assigned = name in self.rules and self.rules[name].isAssignment()
        return self.math(self.rules[name].getMath(), scope) if is_assigned else None

    def _parameter(self, name: str, local: Any) -> Expression:
        self.parameters[name] = decimal(local.getValue() if local.isSetValue() else float("nan"))
        return Symbol(name)

    def _named(self, name: str, formula: Expression, kind: str) -> Expression:
        if formula.names.isdisjoint([*self.variables, self.clock]):
            return formula
        return Defined(name, formula, kind)

    def _now(self, name: str) -> Expression:
        if name == TIME:
            self.parameters[self.clock] = ZERO
            return Symbol(self.clock)
        if (value := self._defined(name, self.now)) is not None:
            return self._named(name, value, "rate" if name in self.reactions else "rule")
        if name in self.variables:
            return Symbol(name)
        value, volume = self.initially(name), self._volume(name)
        # A species that no reaction changes keeps its amount, whatever its compartment does.
        return (
            value * self.initially(volume) / self.now(volume)
            if volume and volume in self.rules
            else value
        )

    def _initially(self, name: str) -> Expression:
        if name == TIME:
            return ZERO
        if (value := self._defined(name, self.initially)) is not None:
            return value
        assignment = self.model.getInitialAssignment(name)
        value = (
            self.math(assignment.getMath(), self.initially)
            if assignment and assignment.isSetMath()
            else self._stated(name)
        )
        if name in self.variables:
            return value
        self.parameters[name] = value
        return Symbol(name)

    def _stated(self, name: str) -> Expression:
        element = self._element(name)
        if isinstance(element, sbml.Species):
            divided, compartment = self._volume(name), element.getCompartment()
            if element.isSetInitialAmount():
                return decimal(element.getInitialAmount()) / (
                    self.initially(compartment) if divided else ONE
                )
            if element.isSetInitialConcentration():
                return decimal(element.getInitialConcentration()) * (
                    ONE if divided else self.initially(compartment)
                )
        elif isinstance(element, sbml.Compartment):
            if element.isSetSize() or self.model.getLevel() < 3:  # before level 3 the default is 1
                return decimal(element.getSize() if element.isSetSize() else 1.0)
        elif isinstance(element, sbml.SpeciesReference):
            return _count(element)
        elif element.isSetValue():
            return decimal(element.getValue())
        raise InputError("it has no value")

    def _stoichiometry(self, reference: Any) -> Expression:
        if reference.isSetStoichiometryMath():
            return self.math(reference.getStoichiometryMath().getMath(), self.now)
        if reference.isSetId():
            return self.now(reference.getId())
        return _count(reference)

    def _reaction(self, name: str, reaction: Any) -> Reaction:
        changes: dict[str, Expression] = {}
        for sign, references in (
            (-ONE, reaction.getListOfReactants()),
            (ONE, reaction.getListOfProducts()),
        ):
            for reference in references:
                species = reference.getSpecies()
                if species in self.variables and species not in self.rules:
                    factor = (
                        self.elements[species].getConversionFactor()
                        or self.model.getConversionFactor()
                    )
                    with located(quoted(name)):
                        change = (
                            sign
                            * self._stoichiometry(reference)
                            * (self.now(factor) if factor else ONE)
                        )
                    volume = self._volume(species)
                    changes[species] = changes.get(species, ZERO) + (
                        change / self.now(volume) if volume else change
                    )
        return Reaction(name, changes, self.now(name))

    def processes(self) -> list[Reaction]:
        """The reactions, then the rate rules and the dilution of species as further ones."""
        found = [self._reaction(*item) for item in self.reactions.items()]
        for name in self.variables:
            if name in self.rules:
                with located(f"the rule for {quoted(name)}"):
                    rate = self.math(self.rules[name].getMath(), self.now)
                label = f"rule for {name}"
                found.append(Reaction(label, {name: ONE}, self._named(label, rate, "rate")))
        diluted = {
            name: volume
            for name in self.variables
            if name not in self.rules and (volume := self._volume(name)) in self.rules and volume
        }
        for name, volume in diluted.items():
            size = self.now(volume)
            if size.names & diluted.keys():
                raise InputError(
                    f"the size of {quoted(volume)} depends on a concentration in a changing compartment: an algebraic loop"
                )
            growth = size.derivative(self.clock) + total(
                size.derivative(v) * net_rate(v, found) for v in self.variables
            )
            found.append(
                Reaction(f"dilution of {name}", {name: ONE}, -Symbol(name) * growth / size)
            )
        return found

    def start(self) -> dict[str, Expression]:
        found, faults = {}, []
        for name in self.variables:
            try:
                found[name] = self.initially(name)
            except InputError as error:
                faults.append(str(error))
        if faults:
            raise InputError("; ".join(faults[: limits.VARIABLES]))
        return found

    def events(self) -> Iterator[Event]:
        for event in self._events():
            trigger, formula = event.getTrigger(), None
            with suppress(InputError):
                formula = self.math(trigger.getMath(), self.now)
            name = event.getId() or event.getName() or f"at line {event.getLine()}"
            yield Event(name, formula, trigger.getInitialValue(), self.clock)

    def _events(self) -> list[Any]:
        """Those that can fire."""
        events = self.model.getListOfEvents()
        return [e for e in events if e.isSetTrigger() and e.getTrigger().isSetMath()]

    def assignments(self, k: int) -> dict[str, Expression] | None:
        """What that event sets at time 0. None if it waits, or if more than that could change."""
        events = self._events()
        event, compartments = events[k], {c.getId() for c in self.model.getListOfCompartments()}
        given = {a.getVariable(): a for a in event.getListOfEventAssignments() if a.isSetMath()}
        settable = {*self.variables, *self.parameters} - compartments
        if event.isSetDelay() or given.keys() - settable or compartments & self.rules.keys():
            return None
        if len(events) > 1 and not event.getUseValuesFromTriggerTime():
            return None
        with suppress(InputError):
            return {name: self.math(a.getMath(), self.initially) for name, a in given.items()}
        return None

    def outputs(self) -> dict[str, Expression]:
        """Each id as it is in formulas, and each species as [id], a concentration."""
        found = {name: self.now(name) for name in self.rules}  # an unused rule may hide a delay
        for name, element in self.elements.items():
            with suppress(InputError):  # one that no equation uses need not have a value
                found[name] = self.now(name)
                if isinstance(element, sbml.Species):
                    found[f"[{name}]"] = (
                        found[name]
                        if self._volume(name)
                        else found[name] / self.now(element.getCompartment())
                    )
        return found


def read_sbml(text: str, source: str) -> Model:
    with located(source):
        document = _document(text)
        for construct in _unsupported(document):
            raise InputError(f"{construct} is not supported: the model must be a smooth ODE")
        try:
            reader = _Reader(document.getModel())
            reactions = reader.processes()
            start = reader.start()
            outputs, events = reader.outputs(), tuple(reader.events())
        except RecursionError:
            raise InputError("the rules refer to each other too deeply") from None
        if not start:
            raise InputError("nothing in the model changes with time")
    rhs = tuple(net_rate(name, reactions) for name in start)
    notes = []
    if reader.model.getNumConstraints():
        notes.append("The model's constraints are not checked.")
    model = Model(
        source,
        reader.model.getName() or reader.model.getId() or source,
        System(tuple(start), rhs, 0, reader.parameters),
        State(start),
        marked=False,
        clock=reader.clock
        if any(reader.clock in g.names for g in [*rhs, *outputs.values()])
        else None,
        reactions=tuple(reactions),
        outputs=outputs,
        labels=labels_of(reader.model),
        units=stated_units(reader.model),
        notes=tuple(notes),
        text=text,
        events=events,
    )
    if not events:
        return model
    applied = False
    if not all(event.holds_before for event in events):
        model, applied = after_first_events(model, reader.assignments, reader.fresh)
    names = ", ".join(quoted(event.name) for event in events)
    note = f"The model's events are not applied{' later' * bool(applied)}: {names}."
    return replace(model, notes=(*model.notes, note))
