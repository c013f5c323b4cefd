"""Verdicts and causes for codes that were written from the manual alone.

python unseen.py FOLDER [sound|faulty|NAME…]

The folder has a `codes.toml` that says which items are sound. An item is a code with the `options`
of its check, or has a whole `command`. One that `writes` is a script that makes stored results.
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


def located(word, folder):
    name, colon, order = word.partition(":")
    found = (place / name for place in (folder, ROOT) if os.path.isfile(place / name))
    return f"{next(found, name)}{colon}{order}"


def judged(folder, name, item):
    words = item.get("command") or ["check", f"{name}.py", "--seed", "1", *item["options"]]
    if "options" in item and (examples := os.environ.get("EXAMPLES")):
        words += ["--examples", examples]
    command = [sys.executable, "-m", "csp_oracle", *(located(w, folder) for w in words), "--json"]
    with tempfile.TemporaryDirectory() as scratch:
        if item.get("writes"):
            environment = os.environ | {"CSP_ROOT": str(ROOT)}
            subprocess.run(
                [sys.executable, folder / f"{name}.py"], cwd=scratch, env=environment, check=True
            )
        done = subprocess.run(command, capture_output=True, text=True, cwd=scratch)
    return json.loads(done.stdout or "{}")


if __name__ == "__main__":
    folder, chosen, counts = Path(sys.argv[1]).resolve(), set(sys.argv[2:]), Counter()
    for name, code in tomllib.loads((folder / "codes.toml").read_text()).items():
        kind = "sound" if code["sound"] else "faulty"
        if not chosen or chosen & {name, kind}:
            result = judged(folder, name, code)
            verdict = result.get("verdict", "refused")
            causes = [cause["cause_id"] for cause in result.get("causes", [])]
            counts[f"{kind}: {verdict}"] += 1
            said = result.get("diagnosis") or result.get("reason") or result.get("error") or ""
            print(f"{name} ({kind}): {verdict} {causes} {said}", flush=True)
    print(dict(counts))
