"""Programs that print more than their replies, or nothing at all."""

import json
import shlex
import sys
from inspect import unwrap
from pathlib import Path

import pytest

from csp_oracle import InputError, check, replay
from csp_oracle.candidates import child
from csp_oracle.candidates.opening import open_candidate
from csp_oracle.candidates.printed import Line, read_line
from csp_oracle.candidates.protocol import Breakdown
from helpers import EXAMPLE, ROOT, cli, run_tool

REQUEST = {"id": 2, "request": "rhs", "x": [1.0], "rhs": [3.0]}
GREETING = """
import os, time
input()
print('{"id":1,"protocol":1,"provides":["basis"]}', flush=True)
"""


def program(source):
    Path("child.txt").write_text(source)
    return shlex.join([sys.executable, "child.txt"])


@pytest.mark.parametrize(
    "line",
    [
        *(b"", b" LSODE--  warning", b"\xff\xfe\x00", b"2", b"[1, 2]", b"{", b"set {a, b}"),
        *(b"id: 2", b'{"level": "info", "id": "solver"}', b'{"a":' * 10**4),
        *(f"got {echo}".encode() for echo in (json.dumps(REQUEST), REQUEST, str(REQUEST)[:25])),
    ],
    ids=lambda line: ascii(line[:20]),
)
def test_stray_text_is_skipped_on_its_own_line_and_before_the_reply(line):
    assert read_line(line, REQUEST) == Line(line)
    if len(line) < 100:
        found = read_line(line + b'{"rhs":[0.5],"id":2}\r', REQUEST)
        assert found == Line(line or None, {"rhs": [0.5]})


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b'{"id":2,"A":[[1.0,.5]]}', r"broken JSON near `.*,\.5"),
        (b' step 3 {"id":2,"A":[[' + b"1.0," * 99 + b"****]]}", r"near `.*\*\*\*\*"),
        (b'{"id":**,"z":[1]}', "broken JSON"),
        (b'{"id":2,"z":[1,', "broken JSON"),
        *((line, '"id": 2') for line in (b'{"id":1}', b'{"z":[1]}', b'{"error":"no"}')),
        *((line, '"id": 2') for line in (b"{'id': 2}", b"{id:2, z:[1]}", b'  "id": 2,')),
    ],
)
def test_a_line_that_was_meant_as_the_reply(line, message):
    with pytest.raises(Breakdown, match=message):
        read_line(line, REQUEST)


NOISY = rf"""
import json, os, runpy, sys
from csp_oracle.candidates.problem import Problem
basis = runpy.run_path({str(EXAMPLE)!r})["basis"]
os.write(1, b"SOLVER \xe9 \x1b[2J\n\n")
for line in sys.stdin:
    asked, reply = json.loads(line), dict(protocol=1, provides=["basis"])
    if "x" in asked:
        A, B = basis(Problem(asked), asked["x"], asked["order"])
        reply = dict(A=A.tolist(), B=B.tolist())
    print("working", json.dumps(dict(reply, id=asked["id"])), flush=True)
"""


@pytest.mark.parametrize("workers", [1, 2])
def test_a_noisy_program_passes_and_its_noise_is_shown_once(workers):
    result = check(program(NOISY), examples=4, seed=1, only=["real"], workers=workers)
    banner = r"SOLVER \xe9 \x1b[2J"
    assert result.verdict == "pass"
    # Two lines at the start, and one with the greeting and with each case.
    assert result.to_json()["stray_output"] == {"count": 7, "lines": [banner, "working"]}
    text = result.text(verbose=True)
    assert text.count(banner) == text.count("Skipped: 7 lines") == 1


def test_broken_json_does_not_wait_for_the_timeout():
    body = """input()\nprint('note\\n{"id":2,"A":[[.5]]}', flush=True)\ntime.sleep(600)"""
    with open_candidate(program(GREETING + body)) as opened, pytest.raises(Breakdown) as caught:
        opened.ask({"request": "basis"})
    assert caught.value.kind == "rubbish"


def test_endless_output_ends_by_the_timeout():
    body = "for k in range(10**12): print(k, 'x' * 1000)"
    found = check(program(GREETING + body), timeout=0.3, seed=1).to_json()
    assert (found["verdict"], found["failures"][0]["kind"]) == ("inconclusive", "timeout")
    assert found["stray_output"]["count"] > 8
    assert sum(map(len, found["stray_output"]["lines"])) < 2000


def test_much_output_does_not_block_a_long_request():
    body = """print('noise\\n' * 30000)\ninput()\nprint('{"id":2,"z":[1]}')"""
    with open_candidate(program(GREETING + body)) as opened:
        assert opened.ask({"x": [0.5] * 50000}) == {"z": [1]}


@pytest.mark.parametrize(
    "run",
    [
        lambda name: check(name, "eigen", only=["eigenvalues"], workers=2),
        lambda name: replay(ROOT / "tests" / "stored" / "failure-1.json", name),
    ],
)
def test_a_greeting_without_an_answer(run, monkeypatch):
    monkeypatch.setattr(child, "GREETING_SECONDS", 0.5)
    monkeypatch.setitem(unwrap(check).__kwdefaults__, "timeout", 0.1)
    monkeypatch.setitem(unwrap(replay).__kwdefaults__, "timeout", 0.1)
    result = run("sh -c 'echo start >> starts; echo banner; echo loading >&2; sleep 600'")
    assert result.to_json()["verdict"] == "inconclusive"
    assert str(result).startswith("INCONCLUSIVE")
    assert "it gave no answer to the greeting within 0.5 s" in " ".join(str(result).split())
    for text in "buffered", "fflush(stdout)", "flush(output_unit)", "flush=True", "input('', 's')":
        assert text in str(result)
    assert {"banner", "loading"} <= set(str(result).split("\n", 2)[2].split())
    assert Path("starts").read_text() == "start\n"


def test_control_characters_in_an_import_error_are_escaped():
    Path("mine.py").write_text(r"raise ImportError('\x1b[2J\x07\r\x9b')")
    assert cli("check", "mine.py").stderr.endswith(r"\x1b[2J\x07\r\x9b" + "\n")
    with pytest.raises(InputError, match=r"bad \\x1b"):
        check(program(r"""input(); print('{"id":1,"error":"bad \\u001b"}')"""))


def test_control_characters_in_a_report_are_escaped():
    greeting = GREETING.replace(
        "]}", r"""],"declaration":{"expected_failures":{"defective":"\\u009b"}}}"""
    )
    body = r"input(); os.write(2, b'\x1b[1m'); os.write(1, b'\x07 stop')"
    text = check(program(greeting + body), seed=1, only=["real"], shrink=False).text(True, 200)
    assert all(code in text for code in (r"\x9b", r"\x1b[1m", r"after it printed `\x07 stop`"))
    assert text.replace("\n", "").isprintable()


def test_the_octave_client_passes_and_can_fail():
    run_tool("octave-cli", "--version")
    source = (ROOT / "tests" / "stored" / "becb9da" / "csp_client.m").read_text()
    Path("right.m").write_text(source)
    Path("wrong.m").write_text(source.replace("@minus, product(J", "@plus, product(J"))
    right = check("octave-cli -q right.m", examples=16, seed=1).to_json()
    assert (right["verdict"], right["stray_output"]["count"]) == ("pass", 0)
    assert {"large", "units", "graded", "networks"} <= set(right["families"])
    wrong = check("octave-cli -q wrong.m", examples=6, seed=1, only=["real"], shrink=False)
    assert (wrong.verdict, wrong.diagnosis) == ("fail", "dA/dt has the wrong sign")
