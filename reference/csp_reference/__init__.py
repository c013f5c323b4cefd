"""CSP, one-step CSP and the ILDM, equation by equation, in any kind of number."""

from csp_reference.equations.approximations import fraser_roussel, qssa, zero_derivative
from csp_reference.equations.basis import Basis, Blocks
from csp_reference.equations.csp import FULL, ONE_STEP, Iterate, Method, csp_basis, iterates
from csp_reference.equations.eigenspaces import fast_projector
from csp_reference.equations.exact import exact
from csp_reference.equations.ildm import ildm
from csp_reference.equations.manifolds import csp_manifold, csp_manifolds
from csp_reference.equations.reduction import radical_correction, reduced_rhs
from csp_reference.equations.slow_manifold import slow_manifold
from csp_reference.equations.starts import STANDARD, ConstantStart, EigenStart
from csp_reference.errors import NoAnswer, NoConvergence, NoSpectralGap, Singular, Undefined
from csp_reference.numbers.arithmetic import Matrix
from csp_reference.numbers.balls import Balls
from csp_reference.numbers.doubles import Doubles
from csp_reference.numbers.floats import Floats
from csp_reference.numbers.jet import Jet
from csp_reference.numbers.rationals import Rationals
from csp_reference.systems.polynomials import Polynomial
from csp_reference.systems.system import Field, System

__all__ = [
    "FULL",
    "ONE_STEP",
    "STANDARD",
    "Balls",
    "Basis",
    "Blocks",
    "ConstantStart",
    "Doubles",
    "EigenStart",
    "Field",
    "Floats",
    "Iterate",
    "Jet",
    "Matrix",
    "Method",
    "NoAnswer",
    "NoConvergence",
    "NoSpectralGap",
    "Polynomial",
    "Rationals",
    "Singular",
    "System",
    "Undefined",
    "csp_basis",
    "csp_manifold",
    "csp_manifolds",
    "exact",
    "fast_projector",
    "fraser_roussel",
    "ildm",
    "iterates",
    "qssa",
    "radical_correction",
    "reduced_rhs",
    "slow_manifold",
    "zero_derivative",
]
