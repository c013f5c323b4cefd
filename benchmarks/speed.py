"""Speed as ratios within one run: python benchmarks/speed.py [NAME...], out of `NAMES`."""

import os
import subprocess
import sys
import tempfile
import time
import timeit
from dataclasses import replace
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)  # or each process would compile its imports anew

import numpy as np
import sympy

import csp_oracle
from catalogue import MUTANTS
from csp_oracle.candidates.problem import Problem
from csp_oracle.cases.drawn_case import DrawnCase
from csp_reference import Balls, Floats, csp_basis, csp_manifold
from csp_reference.symbolic import Symbolic, symbolic_manifold
from systems import NumpyCsp, sized_case

EXAMPLE = Path(__file__).parent.parent / "examples" / "numpy_csp.py"
NAMES = "start", "bases", "manifold", "check", "compiled", "failing", "workers", "laws", "symbolic"
COMMAND = str(Path(sys.executable).with_name("csp-oracle"))


def best(work):
    timer = timeit.Timer(work)
    count = timer.autorange()[0]
    return min(timer.repeat(3, count)) / count


def once(*command):
    start = time.perf_counter()
    subprocess.run(list(map(str, command)), check=True, capture_output=True)
    return time.perf_counter() - start


def show(what, top, bottom):
    print(f"{what}: {top:.3g} s / {bottom:.3g} s = {top / bottom:,.1f}", flush=True)


def bases():
    for size in 4, 10:
        case = sized_case(size)
        table, x = DrawnCase(case).described(), np.array(case.x, dtype=float)

        def ours(kind, case=case):
            with kind(50) as numbers:
                return csp_basis(case.system.over(numbers), numbers.vector(case.x), 3).A.value

        def theirs(table=table, x=x):
            return NumpyCsp(Problem(table)).basis(x, 3)[0]

        assert np.allclose(np.array(ours(Balls).rows, dtype=float), theirs(), atol=1e-13)
        flint = best(lambda: ours(Balls))
        show(f"bases, {size} variables, FLINT over NumPy", flint, best(theirs))
        show(f"bases, {size} variables, mpmath over FLINT", best(lambda: ours(Floats)), flint)


def manifold():
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "model.toml")
        model.write_text(sized_case(16).model)
        times = [
            once(COMMAND, "manifold", model, "--order", 12, "--engine", e)
            for e in ("mpmath", "flint")
        ]
    show("manifold command, 16 variables, q = 12, mpmath over FLINT", *times)


def symbolic():
    """The baseline simplifies nothing: with `cancel` at each step, SymPy is far slower."""
    model, (s, c) = csp_oracle.load_model("mmh"), sympy.symbols("s c")
    g = sympy.Matrix(model.system.over(Symbolic()).g([s, c]))
    start = time.perf_counter()
    psi = symbolic_manifold(g, {s: sympy.Integer(1)}, [c], 4)[c]
    elapsed = time.perf_counter() - start

    def ours():
        with Balls(50) as numbers:
            return csp_manifold(
                model.system.over(numbers), numbers.vector([1]), numbers.vector([0.5]), 4
            )[0]

    assert float(ours()) == float(psi)
    show("psi_4 of MMH, SymPy over FLINT", elapsed, best(ours))


TIMED = """
import functools, time
def timed(function):
    @functools.wraps(function)  # the oracle reads from the signature whether to send a guess
    def call(*arguments, **keywords):
        global depth
        depth, start = depth + 1, time.process_time()
        try:
            return function(*arguments, **keywords)
        finally:
            depth -= 1
            if not depth:
                print(time.process_time() - start, file=log, flush=True)
    return call
depth, log, basis, manifold = 0, open(__file__ + ".log", "a"), timed(basis), timed(manifold)
"""
CHECK = "--method", "csp", "--order", 3, "--examples", 400, "--seed", 1


def cpu_time(*command):
    """Of the command and the processes that it starts."""
    before = os.times()
    once(*command)
    after = os.times()
    return sum(after[2:4]) - sum(before[2:4])


def check():
    with tempfile.TemporaryDirectory() as folder:
        candidate = Path(folder, "timed.py")
        candidate.write_text(EXAMPLE.read_text() + TIMED)
        once(COMMAND, "check", EXAMPLE, "--examples", 10)  # compiles the imports
        whole = cpu_time(COMMAND, "check", candidate, *CHECK, "--workers", 1)
        inside = np.loadtxt(f"{candidate}.log").sum()
    show("check, 400 cases, CPU time, all over the candidate", whole, inside)


def failing():
    """With shrinking and diagnosis, over the same code without its fault."""
    csp_oracle.check(
        MUTANTS["sign of dA/dt"].candidate(), examples=60, seed=2, failures=None
    )  # imports
    for name in "sign of dA/dt", "small species dropped", "explosive by modulus":
        times, mutant = [], MUTANTS[name]
        for code in mutant, replace(mutant, edits=()):
            start, only = time.process_time(), code.quantity.split()
            options = {"seed": 1, "only": only, "failures": None}
            csp_oracle.check(code.candidate(), code.method, code.order, **options)
            times.append(time.process_time() - start)
        show(f"a failing check over a passing one, {name}", *times)


def workers():
    times = (once(COMMAND, "check", EXAMPLE, *CHECK, "--workers", n) for n in (1, 2))
    show("check, one worker over two", *times)


def laws():
    show(
        "laws, one worker over two",
        *(once(COMMAND, "laws", "--examples", 60, "--seed", 1, "--workers", n) for n in (1, 2)),
    )


def compiled():
    routine = EXAMPLE.with_name("csp.f90"), "--call", "csp(J, N, n_fast, order, A, B)"
    ours, whole, bases = (
        once(COMMAND, "check", *candidate, "--seed", 1, "--failures", "")
        for candidate in (routine, [EXAMPLE], [EXAMPLE, "--only", "basis"])
    )
    show("the Fortran example, with its build, over the NumPy example", ours, whole)
    show("over its bases alone", ours, bases)


def start():
    commands = [COMMAND, "--help"], [sys.executable, "-c", "pass"]
    show(
        "--help over python -c pass",
        *(min(once(*command) for _ in range(10)) for command in commands),
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or NAMES:
        globals()[name]()
