"""Too many states, told before the time and the memory to read them are spent."""

import re
from collections import Counter
from itertools import islice

from csp_oracle.support.errors import InputError
from csp_oracle.tables.cells import number, separator_of, split

# Stored results are cheaper than the states of a table, but each still becomes a case.
MOST_AUDITED = 10**5
# A count that may include titles and captions is trusted only beyond this factor.
ROUGHLY = 2
_WITH_A_DIGIT = re.compile(r"^(?![ \t]*(?:[#%!]|//))[^\n0-9]*[0-9].*", re.M)


def require_few_states(count: float, most: int) -> None:
    if count > most:
        raise InputError(f"more than the limit of {most:,} states")


def require_few_lines(text: str, most: int) -> None:
    """A row may be wrapped over several lines. Its shortest then comes once in each row."""
    lines = (found[0] for found in _WITH_A_DIGIT.finditer(text))
    first = list(islice(lines, 2000))
    if sample := [line[:1000] for line in first[1000:]]:  # which is below any titles
        separator = separator_of(sample[:20])
        widths = Counter(
            sum(bool(number(cell)) for cell in split(line, separator)) for line in sample
        )
        is_plain = separator or any(len(line) == 1000 for line in sample)
        share = 1 if is_plain else min(widths.values()) / len(sample)
        rest = sum(1 for _ in islice(lines, int(ROUGHLY * most / share)))
        require_few_states((len(first) + rest) * share / ROUGHLY, most)
    elif first:  # each column may be a state
        require_few_states(len(re.findall(r"[^\s,;|]+", first[-1][: 10**7])) / (2 * ROUGHLY), most)
