"""The names by which COPASI shows the parts of an SBML model."""

from collections import Counter
from typing import Any

from csp_oracle.models.formulas import normal_name


def labels_of(sbml: Any) -> dict[str, str]:
    """The ids of an SBML model by the names that COPASI shows. A name that two share is left out."""

    def label(element: Any) -> str:
        return normal_name(element.getName().strip() or element.getId())

    def forms(element: Any) -> set[str]:
        return {label(element), '"' + label(element) + '"'}

    species, others = list[tuple[str, str]](), list[tuple[str, str]]()
    for one in sbml.getListOfSpecies():
        home = sbml.getCompartment(one.getCompartment())
        places = ["", *(f"{{{form}}}" for form in (forms(home) if home else ()))]
        species += [(form + place, one.getId()) for form in forms(one) for place in places]
    taken = dict(species)
    for kind, elements in (
        ("Values", sbml.getListOfParameters()),
        ("Compartments", sbml.getListOfCompartments()),
    ):
        for element in elements:
            others += [(f"{kind}[{form}]", element.getId()) for form in forms(element)]
            if label(element) not in taken:
                others.append((label(element), element.getId()))
    counts = Counter(name for name, _ in species + others)
    return {name: target for name, target in species + others if counts[name] == 1}
