"""The species that the fast modes point to. The answer is a choice, so a tie leaves it undecided."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

from csp_oracle.candidates.answer import Answer, BadReply, Reading
from csp_oracle.cases.case import Case
from csp_oracle.cases.setting import THRESHOLD, Setting
from csp_oracle.quantities.by_mode import undecided
from csp_oracle.quantities.pointers import pointers
from csp_oracle.quantities.record import Part, Quantity, offered
from csp_oracle.support.arrays import Array
from csp_oracle.truth.of_cases.spectrum import spectrum_of
from csp_reference.equations import skeletal


def chosen(stated: Array, true: Array, flaw: str = "") -> Part:
    """Of an answer with a 0 or 1 for each variable. Without a flaw, it is right or undecided."""
    if not np.isin(stated, (0, 1)).all():
        raise BadReply("shape", "an entry is neither 0 nor 1")
    if not flaw and (stated != true).any():
        return undecided()
    exact = Reading(stated, np.zeros(len(stated)))
    return Part(exact, lambda _: true[None] * 1.0, scale=1, is_entrywise=True, flaw=flaw)


def surely_wrong(case: Case, stated: Array, sure: Array, possible: Array, word: str) -> str:
    """What is amiss with a choice that must hold all that are sure, and only those that are possible."""
    faults = {
        f"not {word}, but should be": sure & (stated == 0),
        f"{word}, but should not be": ~possible & (stated == 1),
    }
    said = []
    for text, amiss in faults.items():
        if names := [case.names[i] for i in np.flatnonzero(amiss).tolist()]:
            more = f" and {len(names) - 4} more" if len(names) > 4 else ""
            said.append(f"{', '.join(names[:4])}{more} {'are' if names[1:] else 'is'} {text}")
    return "; ".join(said)


def summed_pointers(case: Case, setting: Setting, members: Array) -> tuple[Array, Array]:
    """Summed over these modes, and their tolerance."""
    truth, formula = spectrum_of(case, setting).truth, partial(pointers, members=members)
    true = formula(truth.exact)[0].real
    *_, errors = truth.worst_errors(formula, np.abs(true).max())
    return true, THRESHOLD * (errors + setting.floor(case.size) * np.abs(true).max())


def true_choice(case: Case, setting: Setting) -> tuple[Array, Array, Array]:
    """The fast species, those that every sound code must find, and those that one may find."""
    true, error = summed_pointers(case, setting, spectrum_of(case, setting).sides(setting)[0])
    choose = partial(skeletal.fast_species, is_species=case.species, count=case.n_fast)
    # A pointer can be negative, and some codes rank by the modulus.
    return choose(true, true)[0], *choose(true - error, np.abs(true) + error)


@offered
class FastSpecies(Quantity):
    name, what = "fast_species", "the choice of fast species"
    returns = "a 0 or 1 for each variable: the `n_fast` species with the largest fast pointers"
    needs = ("split", "vectors", "mass sum")
    rests_on = ("basis", "eigenvalues", "pointers", "fast_pointers")
    takes_no_fast_modes = True

    def readings(self, answer: Answer, case: Case, setting: Setting) -> Iterator[list[Part]]:
        stated = answer[self.name].values
        true, sure, possible = true_choice(case, setting)
        flaw = surely_wrong(case, stated, sure, possible, "fast")
        if not flaw and stated.sum() != min(case.n_fast, case.species.sum()):
            flaw = f"{stated.sum().real:g} species are fast, not {case.n_fast}"
        yield [chosen(stated, true, flaw)]
