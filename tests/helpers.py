import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

from csp_oracle.models.toml_file import read_toml

ROOT = Path(__file__).parent.parent
EXAMPLE = ROOT / "examples" / "numpy_csp.py"
KNOWN = json.loads((ROOT / "tests" / "known-values.json").read_text())


def cli(*arguments, **options):
    command = [sys.executable, "-m", "csp_oracle", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)


def cli_json(*arguments, code=0):
    done = cli(*arguments, "--json")
    assert done.returncode == code, done.stdout + done.stderr
    return json.loads(done.stdout)


def model_text(slow, fast, start, eps='"1/100"', parameters=""):
    return f"[parameters]\neps = {eps}\n{parameters}\n[slow]\n{slow}\n[fast]\n{fast}\n[start]\n{start}\n"


def planar(g1, g2, y=1, z=1, **options):
    text = model_text(f'y = "{g1}"', f'z = "{g2}"', f'y = "{y}"\nz = "{z}"', **options)
    return read_toml(text, "test.toml")


def agree(a, b, digits):
    a, b = Fraction(a), Fraction(b)
    return abs(a - b) <= abs(b) / 10**digits
