"""For each fault of scale, realistic kinetics on which it is materially wrong."""

import tomllib
from dataclasses import dataclass
from pathlib import Path

from csp_oracle import load_model
from csp_oracle.models.model import Model
from csp_oracle.tables.states import load_states

OWN = Path(__file__).parent / "witnesses"
ROOT = OWN.parent.parent
POLLU = ROOT / "examples" / "pollu.toml"
AVOGADRO = 6.022e23
MOLECULES_IN_PPM = 2.46e13  # in a cm³ of air


def in_units(path, amount, time=1):
    """A network of orders 1 and 2. `amount` and `time` are its own units, given in the new ones."""
    table = tomllib.loads(path.read_text(encoding="utf-8"))
    constants = {}
    for reaction in table["reactions"]:
        left, k = reaction["equation"].split("->")[0], reaction["k"]
        is_bimolecular = "+" in left or left.startswith("2 ")
        constants[k] = table["parameters"][k] / time / (amount if is_bimolecular else 1)
    state = {name: value * amount for name, value in table["start"].items()}
    return load_model(path, state, constants)


SMOG = load_model(POLLU)
SMOG_IN_MOLECULES = in_units(POLLU, MOLECULES_IN_PPM, 60)
SMOG_IN_MOLES = in_units(POLLU, MOLECULES_IN_PPM / AVOGADRO, 60)
# NO and HO2 at 20 ppt, as far from towns.
LITTLE_NOX = load_model(SMOG_IN_MOLES, {"NO": 8e-16, "NO2": 2e-15, "HO2": 8e-16, "OH": 5e-18})
WATER = load_model(OWN / "radiolysis.toml")
WATER_IN_CM3 = in_units(OWN / "radiolysis.toml", 1e-3)
URANIUM = load_model(OWN / "uranium.toml")
STAR = load_model(OWN / "cn_cycle.toml")
PEROXIDE = load_model(OWN / "peroxide.toml")
BROMITE = load_model(OWN / "acid_oregonator.toml")
TELOMERS = load_model(OWN / "telomers.toml")
ENZYME = load_model(OWN / "nanomolar_enzyme.toml")
OREGONATOR = load_model(ROOT / "examples" / "oregonator.toml", {"HBrO2": 0})
METHANE = load_states("gri30.yaml", ROOT / "tests" / "gas" / "gri30-pressure.csv", None)[0]


@dataclass(frozen=True)
class Witness:
    model: Model  # at its start
    fast_modes: int
    # What is wrong: two variables for an entry of A₁B¹, one for the manifold, or the number of a
    # mode, from 0 for the fastest. None if the faulty code raises.
    entry: tuple[str, str] | str | int | None


WITNESSES = {
    "absolute stop": Witness(WATER_IN_CM3, 2, "OH"),
    "absolute residual": Witness(WATER_IN_CM3, 2, "OH"),
    "stop in norm": Witness(WATER, 2, "OH"),
    "absolute step": Witness(ENZYME, 1, ("S", "S")),
    "small species dropped": Witness(LITTLE_NOX, 3, ("OH", "HO2")),
    "large values capped": Witness(SMOG_IN_MOLECULES, 3, ("HO2", "HO2")),
    "small entries dropped": Witness(STAR, 3, ("C12", "N14")),
    "guard on a rate": Witness(STAR, 3, 2),
    "regularised inverse": Witness(STAR, 3, ("C12", "N14")),
    "entries against the largest": Witness(PEROXIDE, 2, ("CH3", "P")),
    "zero modes against the largest": Witness(URANIUM, 3, 2),
    "imaginary parts against the largest": Witness(BROMITE, 2, 2),
    "pseudo-inverse": Witness(PEROXIDE, 2, ("CH3", "T")),
    "no balancing": Witness(PEROXIDE, 2, ("CH3", "P")),
    "buffer of 32": Witness(METHANE, 10, ("CH2CHO", "CH2CHO")),
    "buffer of 16 fast modes": Witness(TELOMERS, 18, None),
    "order as text": Witness(SMOG, 3, ("HO2", "HO2")),
    "fixed decimals": Witness(STAR, 3, ("C13", "H")),
    "division by a species": Witness(OREGONATOR, 1, ("HBrO2", "HBrO2")),
}
