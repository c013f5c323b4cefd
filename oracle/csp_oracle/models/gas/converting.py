"""Chemkin and CTI mechanisms as YAML, through Cantera's converters."""

import ast
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from functools import cache, partial
from io import StringIO
from pathlib import Path
from tempfile import TemporaryDirectory

from csp_oracle.models.gas import chemkin
from csp_oracle.support.errors import InputError, extra, quoted
from csp_oracle.support.text import WARNING

_MARK = "# csp-oracle converted this. "
_CHEMKIN = re.compile(r"(?im)^[ \t]*ELEM(E|EN|ENTS?)?\b[^=:\n]*(!.*)?$")
_CTI = re.compile(r"(?m)^(ideal_gas|species)[ \t]*\(")
_CTI_SYNTAX = (
    *(ast.Module, ast.Expr, ast.Assign, ast.Call, ast.keyword, ast.Name, ast.expr_context),
    *(ast.Constant, ast.Tuple, ast.List, ast.BinOp, ast.UnaryOp, ast.UAdd, ast.USub),
    *(ast.Add, ast.Sub, ast.Mult, ast.Div),
)
_CTI_NAMES = """
    units validate dataset standard_pressure enable_motz_wise disable_motz_wise element species
    NASA NASA9 Shomate const_cp gas_transport Arrhenius stick Troe SRI Lindemann state
    reaction three_body_reaction falloff_reaction chemically_activated_reaction pdep_arrhenius
    chebyshev_reaction surface_reaction edge_reaction ideal_gas stoichiometric_solid
    stoichiometric_liquid metal liquid_vapor RedlichKwongMFTP pureFluidParameters
    crossFluidParameters constantIncompressible IdealSolidSolution lattice ideal_interface edge
    OneAtm OneBar eV ElectronMass
"""


def is_chemkin(text: str) -> bool:
    return not text.lstrip().startswith("<") and bool(_CHEMKIN.search(text))


def is_cti(text: str) -> bool:
    return not text.lstrip().startswith("<") and bool(_CTI.search(text))


def from_chemkin(
    text: str, thermo: tuple[str, str] | None = None, transport: tuple[str, str] | None = None
) -> str:
    """`thermo` and `transport` are each the name and the text of a file of such data."""
    converter = extra("cantera.ck2yaml", "cantera")
    files, own_names = {"chem.inp": chemkin.rewritten(text)}, {"chem.inp": "the mechanism"}
    if thermo:
        files["therm.dat"] = data = chemkin.rewritten(thermo[1], files["chem.inp"].species)
        files["chem.inp"] = chemkin.rewritten(text, ranges=data.ranges)
        own_names["therm.dat"] = thermo[0]
    if transport:
        files["tran.dat"] = chemkin.transport_data(transport[1], files["chem.inp"].species)
        own_names["tran.dat"] = transport[0]
    with TemporaryDirectory() as folder:
        paths, out = {name: Path(folder, name) for name in files}, Path(folder, "out.yaml")
        for name, file in files.items():
            paths[name].write_text(file.text, encoding="utf-8")
        inputs = [paths.get(name) for name in ("chem.inp", "therm.dat", "tran.dat")]
        try:
            # Published files repeat entries, which Chemkin itself lets pass.
            with _captured() as log:
                converter.convert(*inputs, out_name=str(out), permissive=True)
        except InputError as error:
            message = _with_own_lines(str(error), files)
            for name, own in own_names.items():
                message = message.replace(str(paths[name]), name).replace(name, own)
            hint = ""
            if not thermo and "No thermo data" in message:
                hint = "; if the data are in a file of their own, name it with --thermo"
            raise InputError(_brief(message) + hint) from None
        remarks = _with_own_lines(log.getvalue().partition("Wrote YAML")[0].strip(), files)
        notes = [f"Cantera's converter remarks: {_brief(remarks)}"] if remarks else []
        if unread := files["chem.inp"].unread:
            notes.insert(
                0,
                f"{WARNING}line {unread[0]} looks like a reaction, but stands outside REACTIONS"
                " and END, so it is not read.",
            )
        return marked(out.read_text(encoding="utf-8"), " ".join(notes))


def _with_own_lines(message: str, files: Mapping[str, chemkin.ChemkinFile]) -> str:
    """The converter counts the lines of the rewritten files."""
    for name, file in files.items():
        escaped = re.escape(name)
        for pattern in (
            rf"({escaped}'?\s+(?:starting on|near) line )(\d+)()",
            rf"(line )(\d+)( of\s+{escaped})",
        ):
            message = re.sub(pattern, partial(_renumbered, file), message)
    return message


def _renumbered(file: chemkin.ChemkinFile, found: re.Match[str]) -> str:
    return f"{found[1]}{file.own_number(int(found[2]))}{found[3]}"


def from_cti(text: str) -> str:
    converter = extra("cantera.cti2yaml", "cantera")
    text = text.encode("ascii", "replace").decode()  # it writes comments in the locale's encoding
    _require_only_data(text)
    with TemporaryDirectory() as folder:
        out = Path(folder, "out.yaml")
        try:
            with _captured():
                converter.convert(text=text, output_name=out)
        except InputError as error:
            raise InputError(_brief(str(error).partition("| Line |")[0])) from None
        return marked(out.read_text(encoding="utf-8"))


def _require_only_data(text: str) -> None:
    """The converter runs the file as Python, and opening a model must run no code."""
    try:
        with warnings.catch_warnings(action="ignore"):
            nodes = list(ast.walk(ast.parse(text)))
    except SyntaxError as error:
        raise InputError(f"line {error.lineno}: not valid CTI: {error.msg}") from None
    except (RecursionError, MemoryError):
        raise InputError("not valid CTI: it is nested too deeply") from None
    allowed = set(_CTI_NAMES.split())
    for node in nodes:
        # A name of the file's own must not be one that the converter or Python gives a meaning.
        is_code = isinstance(node, ast.Call) and getattr(node.func, "id", "") not in allowed
        if isinstance(node, ast.Assign):
            is_code = not all(isinstance(t, ast.Name) and t.id not in allowed for t in node.targets)
        if isinstance(node, ast.BinOp):
            is_code = not isinstance(node.op, _CTI_SYNTAX)
        if is_code or not isinstance(node, _CTI_SYNTAX) or getattr(node, "id", "").startswith("_"):
            raise InputError(
                f"line {getattr(node, 'lineno', 1)}: this is Python code, not CTI data;"
                " if you trust the file, convert it with Cantera's `cti2yaml`"
            )


@contextmanager
def _captured() -> Iterator[StringIO]:
    """The converters print their complaints, and then raise anything or exit."""
    log = StringIO()
    try:
        with redirect_stdout(log), redirect_stderr(log), warnings.catch_warnings(action="ignore"):
            yield log
    except (Exception, SystemExit) as error:
        cause = log.getvalue().strip() or str(error)
        if "Traceback" in cause:
            cause = cause.splitlines()[-1]
        raise InputError(
            f"Cantera cannot convert it: {cause.replace(' of <string>', '')}"
        ) from None


def _brief(message: str) -> str:
    return quoted(" ".join(re.sub(r'\*{3,}|"""', " ", message).split()), 300)[1:-1]


def marked(text: str, note: str = "") -> str:
    """YAML that is in no file of the user's. It has no date, so that it is the same each time."""
    return f"{_MARK}{note}\n" + re.sub(r"(?m)^date: .*\n", "", text)


def is_converted(text: str) -> bool:
    return text.startswith(_MARK)


def remarks_in(text: str) -> list[str]:
    note = text.partition("\n")[0].removeprefix(_MARK)
    return [note] if note and is_converted(text) else []


def file_for_cantera(source: str, text: str) -> str:
    """The user's own file, or else its conversion, which lasts as long as this process."""
    return str(Path(_kept(text).name, "mechanism.yaml")) if is_converted(text) else source


@cache
def _kept(text: str) -> TemporaryDirectory[str]:
    folder = TemporaryDirectory()
    Path(folder.name, "mechanism.yaml").write_text(text, encoding="utf-8")
    return folder
