"""The photolysis of formaldehyde yields one HO2 instead of two."""

import numpy as np

DECLARATION = {
    "methods": ["eigen"],
    "ordering": "modulus",
    "expected_failures": {"defective": "uses eigenvectors"},
}
NAMES = "NO2 NO O3P O3 HO2 OH HCHO CO ALD MEO2 C2O3 CO2 PAN CH3O HNO3 O1D SO2 SO4 NO3 N2O5"
POSITION = {name: i for i, name in enumerate(NAMES.split())}
SCHEME = """NO2 > NO O3P : 0.35; NO O3 > NO2 : 26.6; HO2 NO > NO2 OH : 12300;
HCHO > HO2 CO : 8.6e-4; HCHO > CO : 8.2e-4; HCHO OH > HO2 CO : 15000;
ALD > MEO2 HO2 CO : 1.3e-4; ALD OH > C2O3 : 24000; C2O3 NO > NO2 MEO2 CO2 : 16500;
C2O3 NO2 > PAN : 9000; PAN > C2O3 NO2 : 0.022; MEO2 NO > CH3O NO2 : 12000;
CH3O > HCHO HO2 : 1.88; NO2 OH > HNO3 : 16300; O3P > O3 : 4.8e6; O3 > O1D : 3.5e-4;
O3 > O3P : 0.0175; O1D > OH OH : 1e8; O1D > O3P : 4.44e11; SO2 OH > SO4 HO2 : 1240;
NO3 > NO : 2.1; NO3 > NO2 O3P : 5.78; NO2 O3 > NO3 : 0.0474; NO3 NO2 > N2O5 : 1780;
N2O5 > NO3 NO2 : 3.12"""


def steps():
    for step in SCHEME.split(";"):
        equation, k = step.split(":")
        used, made = ([POSITION[s] for s in side.split()] for side in equation.split(">"))
        yield float(k), used, np.bincount(made, minlength=20) - np.bincount(used, minlength=20)


def rhs(problem, x):
    return sum(k * x[used].prod() * change for k, used, change in steps())


def jacobian(problem, x):
    jac = np.zeros((20, 20))
    for k, used, change in steps():
        for j in used:
            jac[:, j] += k * x[[i for i in used if i != j]].prod() * change
    return jac


def eigenvalues(problem, x):
    return np.linalg.eigvals(jacobian(problem, x))
