"""Candidates that are quick to start and to judge: at order 0, the basis only puts the fast variable first."""

import shlex
import sys
from pathlib import Path

OPTIONS = {"order": 0, "seed": 3, "only": ["basis", "real"], "failures": None, "shrink": False}
FLAGS = ["--order", 0, "--seed", 3, "--only", "basis", "--only", "real"]
PROGRAM = """
import json, os, signal, sys, time
for line in sys.stdin:
    request = json.loads(line)
    reply = {{"protocol": 1, "provides": ["basis"], "declaration": {{"max_slow": 1, "max_fast": 1}}}}
    if request["request"] == "basis":
        with open("calls", "a") as calls:
            calls.write(".")
        call, scale = os.path.getsize("calls"), 1
        {body}
        reply = {{"A": [[0, 1], [1, 0]], "B": [[0, scale], [1, 0]]}}
    print(json.dumps({{"id": request["id"], **reply}}), flush=True)
"""
MODULE = """
DECLARATION = {{"max_slow": 1, "max_fast": 1}}
{top}
def basis(problem, x, order):
    {body}
    return [[0, 1], [1, 0]], [[0, scale], [1, 0]]
"""


def program(body="pass", arguments=""):
    """A command. `body` sees the number of the `call`, and makes the answer wrong by a `scale`."""
    Path("program.py").write_text(PROGRAM.format(body=body))
    return f"{shlex.quote(sys.executable)} -S program.py {arguments}".strip()


def module(top="", body="pass"):
    Path("mine.py").write_text(MODULE.format(top=top, body=body))
    return "mine.py"


def calls():
    return Path("calls").stat().st_size if Path("calls").exists() else 0
