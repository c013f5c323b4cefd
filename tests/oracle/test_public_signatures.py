"""Routines of our own, with the signatures of public ones. docs/reference/calling.md lists them."""

import pytest

from csp_oracle import check
from helpers import written

pytestmark = pytest.mark.thorough

# The model is u' = -a u v, v' = u - b v. Each routine has a place for a fault: the 1 in `1*`.
MODEL = '[parameters]\na = 2\nb = 50\n[ode]\nu = "-a*u*v"\nv = "u - b*v"\n[start]\nu = 1\nv = 0.5\n'

VODE = """
      SUBROUTINE FEX(NEQ, T, Y, YDOT, RPAR, IPAR)
      DOUBLE PRECISION RPAR(*), T, Y(NEQ), YDOT(NEQ)
      YDOT(1) = -1*RPAR(1)*Y(1)*Y(2)
      YDOT(2) = Y(1) - RPAR(2)*Y(2)
      END
      SUBROUTINE JEX(NEQ, T, Y, ML, MU, PD, NRPD, RPAR, IPAR)
      DOUBLE PRECISION PD(NRPD,NEQ), RPAR(*), T, Y(NEQ)
      PD(1,1) = PD(1,1) - 1*RPAR(1)*Y(2)
      PD(1,2) = -RPAR(1)*Y(1)
      PD(2,1) = 1
      PD(2,2) = -RPAR(2)
      END
"""
TEST_SET = """
      subroutine feval(neqn,t,y,yprime,f,ierr,rpar,ipar)
      integer neqn,ierr,ipar(*)
      double precision t,y(neqn),yprime(neqn),f(neqn),rpar(*)
      f(1) = -1*2*y(1)*y(2)
      f(2) = y(1) - 50*y(2)
      end
"""
# The few lines of SUNDIALS that the routines and the oracle use, in place of the library.
SUNDIALS = """
#include <stdlib.h>
typedef struct { double *data; } *N_Vector;
typedef struct { long rows; double *data; } *SUNMatrix;
N_Vector N_VMake_Serial(long n, double *data) { N_Vector v = malloc(8); v->data = data; return v; }
void N_VDestroy_Serial(N_Vector v) { free(v); }
SUNMatrix SUNDenseMatrix(long m, long n) {
  SUNMatrix A = malloc(16); A->rows = m; A->data = malloc(8 * m * n); return A; }
double *SUNDenseMatrix_Data(SUNMatrix A) { return A->data; }
void SUNMatDestroy_Dense(SUNMatrix A) { free(A->data); free(A); }
#define NV_Ith_S(v, i) (v->data[i])
#define SM_ELEMENT_D(A, i, j) (A->data[i + j * A->rows])
"""
CVODE = """
static int f(double t, N_Vector y, N_Vector ydot, void *user_data) {
  double *p = user_data, u = NV_Ith_S(y, 0), v = NV_Ith_S(y, 1);
  NV_Ith_S(ydot, 0) = -1*p[0] * u * v;
  NV_Ith_S(ydot, 1) = u - p[1] * v;
  return 0;
}
static int Jac(double t, N_Vector y, N_Vector fy, SUNMatrix J, void *user_data,
               N_Vector tmp1, N_Vector tmp2, N_Vector tmp3) {
  double *p = user_data;
  SM_ELEMENT_D(J, 0, 0) = -1*p[0] * NV_Ith_S(y, 1);
  SM_ELEMENT_D(J, 0, 1) = -p[0] * NV_Ith_S(y, 0);
  SM_ELEMENT_D(J, 1, 0) = 1;
  SM_ELEMENT_D(J, 1, 1) = -p[1];
  return 0;
}
int main(void) { return !f + !Jac; }
"""
PYJAC = """
void eval_jacob(const double t, const double pres, const double *__restrict__ y,
                double *__restrict__ jac) {
  jac[0] = -1*pres * y[1]; jac[1] = 1; jac[2] = -pres * y[0]; jac[3] = -50;
}
"""
KPP = """
MODULE small_Function
  INTEGER, PARAMETER :: dp = SELECTED_REAL_KIND(14, 300), NVAR = 2, NFIX = 1, NREACT = 3
CONTAINS
  SUBROUTINE Fun(V, F, RCT, Vdot, Aout)
    REAL(kind=dp) :: V(NVAR), F(NFIX), RCT(NREACT), Vdot(NVAR)
    REAL(kind=dp), OPTIONAL :: Aout(NREACT)
    Vdot = [-1*RCT(1)*V(1)*V(2), RCT(2)*V(1)*F(1) - RCT(3)*V(2)]
  END SUBROUTINE
END MODULE
"""
ODE15S = "function dydt = MMode(t, y, a, b)\ndydt = [-1*a * y(1) * y(2); y(1) - b * y(2)];\n"
WITH_A_STRUCTURE = "function d = f(t, y, p)\nd = [-1*p.a * y(1) * y(2); y(1) - p.b * y(2)];\n"
EIGEN = """
      SUBROUTINE EIGEN(RJAC,ALPHA,BETTA,RLMOD,REIM)
      IMPLICIT DOUBLE PRECISION (A-H,O-Z)
      PARAMETER (N=2)
      DIMENSION RJAC(N,N),ALPHA(N,N),BETTA(N,N),RLMOD(N),REIM(N,2)
      H = (RJAC(1,1) - RJAC(2,2))/2
      D = H + SQRT(H**2 + 1*RJAC(1,2)*RJAC(2,1))
      ALPHA(:,1) = [RJAC(1,2), -D]
      ALPHA(:,2) = [D, RJAC(2,1)]
      DET = RJAC(1,2)*RJAC(2,1) + D**2
      BETTA(1,:) = [RJAC(2,1), -D]/DET
      BETTA(2,:) = [D, RJAC(1,2)]/DET
      END
"""
EIGSYS = """
import numpy as np
def eigsys(jac):
    values, A = np.linalg.eig(jac + 1*jac - jac)
    order = np.argsort(-abs(values))
    return values[order], A.T[order], np.linalg.inv(A)[order]
"""
CSP_VECTORS = """
#include <math.h>
typedef double Real;
void get_csp_vectors(Real tim, Real *y, Real *tau, Real *a_csp, Real *b_csp, double pr_local) {
  Real p = -2 * y[1], q = -1*2 * y[0], h = (p + 50) / 2, d = h + sqrt(h * h + q), det = q + d * d;
  tau[0] = 1 / fabs(p - d); tau[1] = 1 / fabs(p + q / d);
  a_csp[0] = q; a_csp[1] = -d; a_csp[2] = d; a_csp[3] = 1;
  b_csp[0] = 1 / det; b_csp[1] = -d / det; b_csp[2] = d / det; b_csp[3] = q / det;
}
"""
ROUTINES = {
    "vode-rhs": ("f.f", VODE, "fex(N, t, x, rhs, [a, b], _)"),
    "vode-jacobian": ("f.f", VODE, "jex(N, 0, x, 0, 0, jacobian, N, [2, 50], 0)"),
    "test-set": ("f.f", TEST_SET, "feval(N, t, x, _, rhs, _, _, _)"),
    "cvode-rhs": ("f.c", SUNDIALS + CVODE, "f(t, x, rhs, [a, b])"),
    "cvode-jacobian": ("f.c", SUNDIALS + CVODE, "Jac(t, x, g, jacobian, [a, b], _, _, _)"),
    "pyjac": ("f.c", PYJAC, "eval_jacob(t, a, x, jacobian.T)"),
    "kpp": ("f.f90", KPP, "Fun(x, [1], [a, 1, b], rhs)"),
    "ode15s": ("MMode.m", ODE15S, "rhs = MMode(t, x, a, b)"),
    "ode15s-structure": ("f.m", WITH_A_STRUCTURE, "rhs = f(t, x, parameters)"),
    "s-step": ("f.f", EIGEN, "eigen(J, A, B, _, _)"),
    "pycsp": ("f.py", EIGSYS, "[eigenvalues, A.T, B] = eigsys(J)"),
    "vectors-in-c": ("f.c", CSP_VECTORS, "get_csp_vectors(t, x, time_scales, A.T, B, 0)"),
}


@pytest.mark.parametrize("routine", ROUTINES)
def test_it_passes_as_it_is_and_fails_with_a_fault(routine):
    name, text, call = ROUTINES[routine]
    options = {"model": written("m.toml", MODEL), "method": "eigen", "only": ["given"]}
    options |= {"call": call, "examples": 4, "seed": 1, "shrink": False}
    assert check(written(name, text), **options).verdict == "pass"
    assert check(written(name, text.replace("1*", "3*")), **options).verdict == "fail"
