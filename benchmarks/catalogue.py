"""Every mutant and every sound code, by name."""

from pathlib import Path

from mutants import FAULTY, SOUND, Code
from mutants_of_scale import FAULTS_OF_SCALE
from mutants_of_variants import KNOWN_FAULTS, SOUND_VARIANTS, UNDECLARED

VERDICTS = Path(__file__).parent.parent / "tests" / "verdicts"


def _from_file(name):
    source = (VERDICTS / name).read_text()
    return Code((), declared="DECLARATION", method="eigen", quantity="", base=source)


FILES = {
    name: _from_file(name) for name in ("eigenvectors.py", "balanced_schur.py", "time_scales.py")
}
MUTANTS = FAULTY | FAULTS_OF_SCALE | KNOWN_FAULTS | UNDECLARED
SOUND_CODES = SOUND | SOUND_VARIANTS | FILES
# The kinds that most users have.
PLAIN = FILES | {
    name: SOUND[name] for name in ("all diagnostics", "left vectors", "plain", "complex step")
}
