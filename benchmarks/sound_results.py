"""Audits what LAPACK gives for random Jacobians. Any failure is a false alarm.

python sound_results.py JACOBIANS SEED
"""

import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.linalg import inv

from csp_oracle import audit
from csp_oracle.support.arrays import Array

FAMILIES = ("dense", "nearly parallel", "kinetic", "badly scaled")
WAYS = ("B = A⁻¹", "Bᵀ = (Aᵀ)⁻¹", "A = B⁻¹")
SIZES = (3, 6, 12, 20)


def jacobian(family: str, size: int, random: np.random.Generator) -> Array:
    rates = 10 ** random.uniform(-1, 7, size)
    if family in ("dense", "nearly parallel"):
        V = random.normal(size=(size, size))
        if family == "nearly parallel":
            V[:, size // 2 :] = V[:, [-1]] + 1e-4 * V[:, size // 2 :]
        return V * -rates @ inv(V)
    flows = rates * random.uniform(size=(size, size)) * (random.uniform(size=(size, size)) < 0.4)
    units = 10 ** random.uniform(-5, 5, size) if family == "badly scaled" else np.ones(size)
    return units[:, None] * (flows - np.diag(flows.sum(axis=0) + rates)) / units


def jacobians(count: int, seed: int) -> dict[str, list[Array]]:
    random = np.random.default_rng(seed)
    sizes = np.resize(SIZES, count)
    return {family: [jacobian(family, size, random) for size in sizes] for family in FAMILIES}


def real_modes(J: Array) -> tuple[Array, Array]:
    values, V = np.linalg.eig(J)
    order = np.argsort(-abs(values), kind="stable")
    values, V = values[order], V[:, order]
    return values, np.where(values.imag < 0, V.imag, V.real)


def solved(J: Array, way: str) -> dict[str, Array]:
    if way == "A = B⁻¹":
        values, left = real_modes(J.T)
        A, B = inv(left.T), left.T
    else:
        values, A = real_modes(J)
        B = inv(A) if way == "B = A⁻¹" else inv(A.T).T
    return {"jacobian": J, "eigenvalues": values, "A": A, "B": B, "pointers": A.T * B}


def main(count: int, seed: int) -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder) / "results.npz"
        for family, drawn in jacobians(count, seed).items():
            verdicts: Counter[str] = Counter()
            for J in drawn:
                for way in WAYS:
                    np.savez(path, **solved(J, way))
                    verdicts[audit(path).verdict] += 1
            print(f"{family}: {dict(verdicts)}", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
