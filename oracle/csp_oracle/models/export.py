"""A model as source code, or as a model file."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from csp_oracle.models.code_printing import Printer, Syntax
from csp_oracle.models.model import Model
from csp_oracle.models.toml_export import model_file
from csp_oracle.support.errors import InputError, require_choice
from csp_reference import Undefined
from csp_reference.systems.chain_rule import Chain, Partials
from csp_reference.systems.expressions import Call, Choice, Defined, Expression, definitions_in
from csp_reference.systems.schedule import always_evaluated

__all__ = ["exported", "model_file"]
FORMAT = 1


@dataclass(frozen=True)
class _Language:
    comment: str
    entry: Callable[..., str]  # of an array, from its name and indices that count from 0
    syntax: Syntax
    statement: Callable[[str], str]
    frame: str
    values: str  # makes room for w, the values of {m} temporaries
    gradients: str  # and for D, {m} gradients that start as zero
    add_row: str  # adds p times row {k} of D to row {i} of the array {name}
    first: int = 1
    release: str = ""
    helper: tuple[str, str] = ("", "")  # a call, and the function to supply if it occurs
    indent: str = "    "


def _entry(brackets: str, first: int, between: str = ", ") -> Callable[..., str]:
    return lambda name, *index: (
        name + brackets[0] + between.join(str(i + first) for i in index) + brackets[1]
    )


def _continued(statement: str) -> str:
    """Fortran limits the length of a line."""
    return "&\n  &".join(textwrap.wrap(statement, 100, drop_whitespace=False))


_UNSAFE = re.compile(r"[^A-Za-z0-9_ .,()[\]<=>+-]")

_LANGUAGES = {
    "python": _Language(
        "#",
        _entry("[]", 0),
        Syntax("{}**{}", "({yes} if {test} else {no})", library="math.", nan="math.nan"),
        str,
        "import math\n\nimport numpy as np\n\n\n"
        "def start():\n    x = np.zeros({n})\n{start}\n    return x\n\n\n"
        "def rhs(x):\n    g = np.zeros({n})\n{rhs}\n    return g\n\n\n"
        "def jacobian(x):\n{room}    J = np.zeros(({n}, {n}))\n{jacobian}\n    return J\n",
        values="w = np.zeros({m})",
        gradients="D = np.zeros(({m}, {n}))",
        add_row="{name}[{i}] += p*D[{k}]",
        first=0,
    ),
    "c": _Language(
        "//",
        _entry("[]", 0, "]["),
        Syntax("pow({}, {})", nan="NAN"),
        "{};".format,
        "#include <math.h>\n#include <stdlib.h>\n#include <string.h>\n\n{helper}"
        "void start(double x[{n}]) {{\n{start}\n}}\n\n"
        "void rhs(const double x[{n}], double g[{n}]) {{\n{rhs}\n}}\n\n"
        "void jacobian(const double x[{n}], double J[{n}][{n}]) {{\n"
        "{room}    memset(J, 0, sizeof(double[{n}][{n}]));\n{jacobian}\n}}\n",
        values="double w[{m}];",
        gradients="double p, (*D)[{n}] = (double (*)[{n}])calloc({m}, sizeof *D);\nif (!D) abort();",
        add_row="add_row({n}, {name}[{i}], p, D[{k}]);",
        helper=(
            "add_row(",
            "static void add_row(int n, double *to, double p, const double *row) {\n"
            "    for (int j = 0; j < n; j++) to[j] += p*row[j];\n}\n\n",
        ),
        first=0,
        release="free(D);",
    ),
    "fortran": _Language(
        "!",
        _entry("()", 1),
        Syntax("{}**{}", "merge({yes}, {no}, {test})", nan="transfer([-1, -1], 1d0)", double=True),
        _continued,
        "module model\n  implicit none\ncontains\n"
        "  subroutine start(x)\n    double precision, intent(out) :: x({n})\n{start}\n  end subroutine\n\n"
        "  subroutine rhs(x, g)\n    double precision, intent(in) :: x({n})\n"
        "    double precision, intent(out) :: g({n})\n{rhs}\n  end subroutine\n\n"
        "  subroutine jacobian(x, J)\n    double precision, intent(in) :: x({n})\n"
        "    double precision, intent(out) :: J({n}, {n})\n{room}    J = 0\n{jacobian}\n  end subroutine\n"
        "end module\n",
        values="double precision :: w({m})",
        gradients="double precision :: p\ndouble precision, allocatable :: D(:, :)\n"
        "allocate(D({m}, {n}), source=0d0)",
        add_row="{name}({i}, :) = {name}({i}, :) + p*D({k}, :)",
    ),
    "matlab": _Language(
        "%",
        _entry("()", 1),
        Syntax("{}^{}", "pick({test}, {yes}, {no})"),
        "{};".format,
        "function m = model()\n    m = struct('start', @start, 'rhs', @rhs, 'jacobian', @jacobian);\nend\n\n"
        "function x = start()\n    x = zeros({n}, 1);\n{start}\nend\n\n"
        "function g = rhs(x)\n    g = zeros({n}, 1);\n{rhs}\nend\n\n"
        "function J = jacobian(x)\n{room}    J = zeros({n});\n{jacobian}\nend\n{helper}",
        values="w = zeros({m}, 1);",
        gradients="D = zeros({m}, {n});",
        add_row="{name}({i}, :) = {name}({i}, :) + p*D({k}, :);",
        helper=(
            "pick(",
            "\nfunction v = pick(test, yes, no)\n    if test\n        v = yes;\n"
            "    else\n        v = no;\n    end\nend\n",
        ),
    ),
    "julia": _Language(
        "#",
        _entry("[]", 1),
        Syntax("{}^{}"),
        str,
        "{helper}function start()\n    x = zeros({n})\n{start}\n    return x\nend\n\n"
        "function rhs(x)\n    g = zeros({n})\n{rhs}\n    return g\nend\n\n"
        "function jacobian(x)\n{room}    J = zeros({n}, {n})\n{jacobian}\n    return J\nend\n",
        values="w = zeros({m})",
        gradients="D = zeros({m}, {n})",
        # Written out at each use, the broadcasts of a small mechanism take minutes to compile.
        add_row="add_row!({name}, {i}, p, D, {k})",
        helper=(
            "add_row!(",
            "@noinline function add_row!(to, i, p, D, k)\n"
            "    @views to[i, :] .+= p .* D[k, :]\n    return nothing\nend\n\n",
        ),
    ),
}


class _Source:
    """Definitions and costly parts are the temporaries w. D holds the gradients of definitions."""

    def __init__(self, model: Model, language: _Language) -> None:
        self.model, self.language, system = model, language, model.system
        self.size = len(system.variables)
        x = {name: language.entry("x", i) for i, name in enumerate(system.variables)}
        self.printer = Printer(language.syntax, x, system.parameters)
        # What only a branch uses stays in it: elsewhere it may have no value.
        always = [node for node in always_evaluated(system.rhs) if not node.names.isdisjoint(x)]
        temporaries = [node for node in always if isinstance(node, Defined | Call | Choice)]
        self.legend = {entry: name for name, entry in x.items()}
        self.values: list[str] = []
        for k, node in enumerate(temporaries):
            self.values.append(self._assign(entry := language.entry("w", k), node))
            self.printer.rename(node, entry)
            if isinstance(node, Defined):
                self.legend[entry] = node.name
        inlined = set(definitions_in(system.rhs)).difference(always)
        self.chain = Chain(Partials(system.variables, inlined=inlined), system.rhs)

    def _assign(self, target: str, formula: Expression) -> str:
        return self.language.statement(f"{target} = {self.printer(formula)}")

    def _vector(self, name: str, formulas: Sequence[Expression]) -> list[str]:
        return [self._assign(self.language.entry(name, i), f) for i, f in enumerate(formulas)]

    def _chain_rule(self) -> Iterator[str]:
        language, size, first = self.language, self.size, self.language.first
        rows = [("D", k) for k in range(len(self.chain.inputs) - size)]
        rows += [("J", i) for i in range(size)]
        partials = iter(self.chain.partials)
        for (name, i), inputs in zip(rows, self.chain.inputs, strict=True):
            slopes = dict(zip(inputs, partials, strict=False))
            for by in sorted(by for by in slopes if self.printer.value(slopes[by]) != 0):
                if by < size:
                    yield self._assign(language.entry(name, i, by), slopes[by])
                else:
                    yield self._assign("p", slopes[by])
                    yield language.add_row.format(
                        name=name, i=i + first, k=by - size + first, n=size
                    )

    def _header(self) -> str:
        model, system = self.model, self.model.system
        notes = [f"{model.name[:60]}, from csp-oracle export, format {FORMAT}."]
        if model.marked:
            notes.append(f"{system.n_slow} slow, then {system.n_fast} fast variables.")
        if model.events:
            notes.append("The events of the model are left out.")
        notes += [f"{entry} is {name[:80]}" for entry, name in self.legend.items()]
        # Python would take `coding=…` for the encoding of the file.
        notes = [note.replace("`", "").replace("coding=", "coding =") for note in notes]
        # Names appear only in comments, and there only as plain letters.
        return "".join(f"{self.language.comment} {_UNSAFE.sub('_', note)}\n" for note in notes)

    def _block(self, statements: Sequence[str]) -> str:
        lines = "\n".join(statements).splitlines()
        return "".join(f"{self.language.indent}{line}\n" for line in lines)

    def text(self) -> str:
        language, model = self.language, self.model
        room = []
        if self.values:
            room.append(language.values.format(m=len(self.values)))
        rhs = [*room, *self.values, *self._vector("g", model.system.rhs)]
        jacobian = [*self.values, *self._chain_rule()]
        if rows := len(self.chain.inputs) - self.size:
            room.append(language.gradients.format(m=rows, n=self.size))
            jacobian.append(language.release)
        call, helper = language.helper
        body = language.frame.format(
            n=self.size,
            helper=helper if any(call in line for line in [*rhs, *jacobian]) else "",
            start=self._block(
                self._vector("x", [model.start[v] for v in model.system.variables])
            ).rstrip(),
            rhs=self._block(rhs).rstrip(),
            room=self._block(room),
            jacobian=self._block(jacobian).rstrip(),
        )
        return f"{self._header()}\n{body}"


def exported(model: Model, to: str) -> str:
    """The text of a model file, or of the start, right-hand side and Jacobian in a language."""
    require_choice("language", to, ["toml", *_LANGUAGES])
    model = model.autonomous()
    try:
        return model_file(model) if to == "toml" else _Source(model, _LANGUAGES[to]).text()
    except Undefined as error:
        raise InputError(f"{model.source}: {error}") from None
