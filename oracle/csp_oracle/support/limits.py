"""What is refused as too large. docs/reference/models.md lists these."""

MODEL_BYTES = 2**20
DATA_BYTES = 256 * 2**20
VARIABLES = 1_001  # 1,000 species and T
FORMULA_LENGTH = 100_000
NESTING = 100  # brackets, signs and powers within each other
DEPTH = 500  # operations within each other, through parameters too
LITERAL_DIGITS = 2_000  # digits of a number, and the size of its power of ten
EXPONENT = 1_000
EXPANDED_BITS = 200_000  # of a formula's exact value, which powers of powers multiply up
ORDER = 50
EXPAND_ORDER = 20
TAYLOR_TERMS = 4_096  # of Fraser-Roussel: the order plus one, to the power of the slow variables
DIGITS = 2_000
MODES_DIGITS = 500
WORKING_BITS = 2**16
SBML_BYTES = 16 * 2**20
SBML_NODES = 300_000
SBML_TERMS = 5_000  # of a sum or product, with those of the ones around it
WORKERS = 256
STATES = 10_000
STREAMED_STATES = 1_000_000  # in `modes`, which takes a long table part by part
EXAMPLES = 10**9
LARGE = 201  # variables; above it, only the leading indices are given and fewer cases are asked
HUGE = 400  # variables; above it, no cause is tried that needs the modes of another Jacobian
