"""One proved state of a large mechanism beside PyCSP's GRI-Mech state: python large_mechanism.py [SPECIES]

The mechanism is cut from that of n-hexane among Cantera's examples (Zhang et al., Combust. Flame
162 (2015) 4194–4207): the species that take part in most reactions, and all reactions among them.
"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

from mechanisms import cantera, command, ignition, pycsp_state, show


def write_mechanism(count, folder):
    whole = cantera.Solution("example_data/n-hexane-NUIG-2015.yaml", transport_model=None)
    uses = Counter(name for r in whole.reactions() for name in (*r.reactants, *r.products))
    kept = set(["N2", *(name for name, _ in uses.most_common() if name != "N2")][:count])
    reactions = [r for r in whole.reactions() if kept >= {*r.reactants, *r.products}]
    reactions = [r for r in reactions if not r.third_body or r.third_body.name in {"M", *kept}]
    species = [s for s in whole.species() if s.name in kept]
    gas = cantera.Solution(
        thermo="ideal-gas", kinetics="gas", species=species, reactions=reactions, name="gas"
    )
    gas.write_yaml(folder / "large.yaml")
    gas.set_equivalence_ratio(1, "NC6H14", "O2:1, N2:3.76")
    gas.TP = 1200, 10 * cantera.one_atm
    reactor = cantera.IdealGasConstPressureMoleReactor(gas, clone=True)
    network, states = cantera.ReactorNet([reactor]), cantera.SolutionArray(gas)
    network.preconditioner = cantera.AdaptivePreconditioner()
    while reactor.T < 1400:
        network.step()
    states.append(reactor.phase.state)
    states.save(str(folder / "large.csv"), overwrite=True)
    return len(reactions)


if __name__ == "__main__":
    count = int(sys.argv[1]) if sys.argv[1:] else 630
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        reactions = write_mechanism(count, folder)
        options = "--at", folder / "large.csv", "--digits", 8
        result, seconds, memory = command("modes", folder / "large.yaml", *options)
    what = f"{count} species, {reactions} reactions, digits {result['digits']}, {memory:.1f} GiB"
    show(what, seconds, pycsp_state(ignition()))
