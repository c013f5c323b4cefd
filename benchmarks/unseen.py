"""Verdicts and causes for codes that were written from the manual alone.

python unseen.py FOLDER [sound|faulty|NAME…]

The folder has the codes, and a `codes.toml` that says which are sound and how each is checked.
"""

import json
import os
import subprocess
import sys
import tempfile
import tomllib
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def checked(file, options):
    command = [sys.executable, "-m", "csp_oracle", "check", file, "--seed", "1", "--json"]
    options = [ROOT / word if (ROOT / word).is_file() else word for word in options]
    if examples := os.environ.get("EXAMPLES"):
        options += ["--examples", examples]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*command, *options], capture_output=True, text=True, cwd=folder)
    return json.loads(done.stdout or "{}")


if __name__ == "__main__":
    folder, chosen, counts = Path(sys.argv[1]).resolve(), set(sys.argv[2:]), Counter()
    for name, code in tomllib.loads((folder / "codes.toml").read_text()).items():
        kind = "sound" if code["sound"] else "faulty"
        if not chosen or chosen & {name, kind}:
            result = checked(folder / f"{name}.py", code["options"])
            verdict = result.get("verdict", "refused")
            causes = [cause["cause_id"] for cause in result.get("causes", [])]
            counts[f"{kind}: {verdict}"] += 1
            said = result.get("diagnosis") or result.get("reason") or result.get("error") or ""
            print(f"{name} ({kind}): {verdict} {causes} {said}", flush=True)
    print(dict(counts))
