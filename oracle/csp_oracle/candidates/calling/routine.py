"""A compiled routine's arguments, as the compiler states them in its debugging information (DWARF)."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from csp_oracle.candidates.calling.dwarf import compile_units
from csp_oracle.support.errors import InputError

SUNDIALS = ("N_Vector", "SUNMatrix")
UNTYPED = "void"
# The values of DW_AT_encoding and DW_AT_language, from the DWARF 5 standard, tables 7.11 and 7.17.
_KINDS = {2: "logical", 3: "complex", 4: "real", 5: "integer", 7: "integer"}
_FORTRAN = (0x07, 0x08, 0x0E, 0x22, 0x23, 0x2D)
_C = (0x01, 0x02, 0x0C, 0x1D, 0x2C)
_POINTERS = ("DW_TAG_pointer_type", "DW_TAG_reference_type")
_ALIASES = ("DW_TAG_typedef", "DW_TAG_const_type", "DW_TAG_restrict_type", "DW_TAG_volatile_type")


class Parameter(NamedTuple):
    name: str
    # "integer", "logical", "real", "complex", "function", UNTYPED or one of SUNDIALS. Any other
    # kind is the description of a type that we cannot pass.
    kind: str
    size: int = 0  # of one number, in bytes
    by_reference: bool = True
    bounds: tuple[int | None, ...] = ()  # the length of each axis of an array, where it is fixed
    has_assumed_shape: bool = False
    is_constant: bool = False


class Routine(NamedTuple):
    symbol: str
    is_fortran: bool
    parameters: list[Parameter]
    result: Parameter | None = None
    module: str = ""
    is_external: bool = True
    name: str = ""  # in its source

    def takes_an_array(self, parameter: Parameter) -> bool:
        """In C, any pointer may be one."""
        return bool(parameter.bounds) if self.is_fortran else parameter.by_reference

    @staticmethod
    def from_json(fields: list[Any]) -> Routine:
        routine = Routine(*fields)
        parameters = [Parameter(*parameter) for parameter in routine.parameters]
        return routine._replace(parameters=parameters, result=Parameter(*fields[3]))


def routine_in(library: Path, name: str) -> Routine | None:
    """The routine of this name, or the one that f2c has made of it."""
    entries = (entry for unit in compile_units(library) for entry in _subprograms(unit))
    found = [_routine(entry) for entry in entries if _is_named(entry, name)]
    found = [routine for routine in found if routine.name != f"{name.lower()}_"] or found
    routines = [routine for routine in found if routine.is_external] or found
    if len(routines) > 1:
        symbols = ", ".join(sorted(routine.symbol for routine in routines))
        raise InputError(f"several routines are named `{name}`; call one of {symbols}")
    return routines[0] if routines else None


def _is_named(entry: Any, name: str) -> bool:
    own = _name(entry).lower() if _is_fortran(entry) else _name(entry)
    usual = name.lower() if _is_fortran(entry) else name
    return own in (usual, f"{name.lower()}_") or _symbol(entry) == name


def _subprograms(scope: Any) -> Iterator[Any]:
    for entry in scope.iter_children():
        if entry.tag in ("DW_TAG_module", "DW_TAG_namespace"):
            yield from _subprograms(entry)
        elif entry.tag == "DW_TAG_subprogram" and "DW_AT_declaration" not in entry.attributes:
            yield entry


def _routine(entry: Any) -> Routine:
    parameters = [
        _parameter(child)
        for child in entry.iter_children()
        if child.tag == "DW_TAG_formal_parameter"
    ]
    scope = entry.get_parent()
    return Routine(
        _symbol(entry),
        _is_fortran(entry),
        parameters,
        _typed(Parameter("its result", UNTYPED, by_reference=False), _type(entry)),
        _name(scope) if scope.tag == "DW_TAG_module" else "",
        bool(_value(entry, "external")),
        _name(entry),
    )


def _parameter(entry: Any) -> Parameter:
    name = _name(entry) or "an unnamed argument"
    if name.startswith("__result"):
        return Parameter("its result", "an array or a text")
    parameter = _typed(Parameter(name, UNTYPED, by_reference=False), _type(entry))
    if _is_fortran(entry) and (parameter.bounds or not _is_in_the_frame(entry)):
        return parameter._replace(by_reference=True)
    is_old_c = _language(entry) in _C and not _value(entry.get_parent(), "prototyped")
    if is_old_c and parameter.kind == "real" and not parameter.by_reference:
        return parameter._replace(size=max(8, parameter.size))  # a float is passed as a double
    return parameter


def _is_in_the_frame(entry: Any) -> bool:
    """Without optimisation, a Fortran `value` argument lies in the routine's own stack frame."""
    from elftools.dwarf.dwarf_expr import DWARFExprParser

    if not isinstance(location := _value(entry, "location"), list):
        return False
    steps = DWARFExprParser(entry.cu.structs).parse_expr(location)
    return [step.op_name for step in steps] == ["DW_OP_fbreg"]


def _typed(known: Parameter, type_: Any) -> Parameter:
    """The parameter with what this type, and the types that it is made of, say of it."""
    if type_ is None:
        return known
    tag, name, size = type_.tag, _name(type_), _value(type_, "byte_size") or 0
    if name in SUNDIALS:
        return known._replace(kind=name)
    if tag == "DW_TAG_base_type":
        is_plain = "128" not in name and "char" not in name
        kind = _KINDS.get(_value(type_, "encoding")) if is_plain else None
        return known._replace(kind=kind or f"of the type {name}", size=size)
    if tag == "DW_TAG_enumeration_type":
        return known._replace(kind="integer", size=size)
    if tag == "DW_TAG_subroutine_type":
        return known._replace(kind="function")
    if tag in _POINTERS:
        if known.by_reference:
            return known._replace(kind="a pointer to pointers")
        return _typed(known._replace(by_reference=True, is_constant=False), _type(type_))
    if tag == "DW_TAG_array_type":
        return _array(known, type_)
    if tag in _ALIASES:
        is_constant = known.is_constant or tag == "DW_TAG_const_type"
        inner = _typed(known._replace(is_constant=is_constant), _type(type_))
        if inner.kind != "a structure" or "complex" not in name:
            return inner
        return inner._replace(kind="complex")  # as f2c and LAPACKE define it
    if name.startswith("complex<"):
        return known._replace(kind="complex", size=size)
    return known._replace(kind="a text" if "string" in tag else "a structure", size=size)


def _array(known: Parameter, type_: Any) -> Parameter:
    if _value(type_, "allocated") or _value(type_, "associated"):
        return known._replace(kind="an allocatable array or a pointer")
    bounds = tuple(_length(axis, _is_fortran(type_)) for axis in type_.iter_children())
    if known.by_reference and not known.bounds:  # in C the first axis has become the pointer
        bounds = (None, *bounds)
    has_assumed_shape = _value(type_, "data_location") is not None
    array = known._replace(bounds=known.bounds + bounds, has_assumed_shape=has_assumed_shape)
    return _typed(array, _type(type_))


def _length(axis: Any, is_fortran: bool) -> int | None:
    def constant(name: str, absent: int | None = None) -> int | None:
        if (stated := axis.attributes.get(f"DW_AT_{name}")) is None:
            return absent
        is_constant = "data" in stated.form or stated.form == "DW_FORM_implicit_const"
        return int(stated.value) if is_constant else None

    lower, upper = constant("lower_bound", int(is_fortran)), constant("upper_bound")
    return constant("count") if lower is None or upper is None else upper - lower + 1


def _stating(entry: Any, name: str) -> Any:
    """The definition of a C++ function may leave this attribute to its declaration."""
    if f"DW_AT_{name}" in entry.attributes or "DW_AT_specification" not in entry.attributes:
        return entry
    return entry.get_DIE_from_attribute("DW_AT_specification")


def _value(entry: Any, name: str) -> Any:
    attribute = _stating(entry, name).attributes.get(f"DW_AT_{name}")
    return attribute and attribute.value


def _name(entry: Any, attribute: str = "name") -> str:
    return bytes(_value(entry, attribute) or b"").decode(errors="replace")


def _symbol(entry: Any) -> str:
    return _name(entry, "linkage_name") or _name(entry, "MIPS_linkage_name") or _name(entry)


def _type(entry: Any) -> Any:
    entry = _stating(entry, "type")
    return entry.get_DIE_from_attribute("DW_AT_type") if "DW_AT_type" in entry.attributes else None


def _language(entry: Any) -> Any:
    return _value(entry.cu.get_top_DIE(), "language")


def _is_fortran(entry: Any) -> bool:
    return _language(entry) in _FORTRAN
