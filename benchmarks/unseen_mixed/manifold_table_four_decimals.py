"""Sound: the table holds the series through first order, rounded to four decimals. Its error is
about half the tolerance of 1e-4. The rows descend, the fast variable comes first, and the file
has semicolons and decimal commas.
"""

from pathlib import Path

import numpy as np

lines = ["# slow manifold of Michaelis and Menten", "c;s"]
for s in np.linspace(2.5, 0.1, 25):
    c = s / (s + 1) + 0.01 * 0.5 * s / (s + 1) ** 4
    lines.append(f"{c:.4f};{s:.4f}".replace(".", ","))
Path("table.csv").write_text("\n".join(lines) + "\n")
