"""A stored campaign goes on only with the candidate that it was begun with."""

import json
from pathlib import Path

import pytest

from csp_oracle import InputError, check
from tiny import OPTIONS, calls, module, program


def resumed(candidate, **options):
    return check(candidate, examples=4, resume="c.json", **OPTIONS, **options)


def touch_up(name):
    Path(name).write_text(Path(name).read_text() + "# edited\n")


def test_a_script_counts_but_not_its_log_or_a_new_file():
    candidate = program("import helper", arguments="calls")
    Path("helper.py").touch()
    Path("calls").touch()
    first = resumed(candidate)
    Path("unrelated.py").touch()
    assert first.verdict == "pass"
    assert resumed(candidate).to_json() == first.to_json()
    for name in "helper.py", "program.py":
        before = Path(name).read_text()
        touch_up(name)
        with pytest.raises(InputError, match=f"c.json: .* its candidate differs in {name}"):
            resumed(candidate)
        Path(name).write_text(before)


def test_the_modules_of_a_python_file_are_recorded():
    files = {
        "late.py": "from package.inner import scale",
        "package/__init__.py": "",
        "package/inner.py": "from . import deep\nscale = 1\n",
        "package/deep.py": "",
        "by_name.py": "",
        "unrelated.py": "",
    }
    Path("package").mkdir()
    for name, text in files.items():
        Path(name).write_text(text)
    candidate = module("__import__('by_name')", "from late import scale")
    assert resumed(candidate).verdict == "pass"
    recorded = json.loads(Path("c.json").read_text())["files"]
    assert set(recorded) == {".", *files} - {"unrelated.py"}
    touch_up("package/deep.py")
    with pytest.raises(InputError, match=r"differs in package/deep\.py"):
        resumed(candidate)


@pytest.mark.parametrize(
    ("before", "after", "cause"),
    [
        ("pass", "scale = 2", "do not pass again"),
        ("pass", "time.sleep(60)", "times out"),
        ("scale = 2", "pass", "do not fail again"),
        ("sys.exit(1)", "pass", "do not fail again"),
    ],
)
def test_a_change_that_no_file_shows_is_found_by_asking_again(before, after, cause):
    candidate = program("exec(open('settings').read())")
    Path("settings").write_text(before)
    assert resumed(candidate).verdict == resumed(candidate).verdict
    stored = Path("c.json").read_text()
    Path("settings").write_text(after)
    with pytest.raises(InputError, match=cause):
        resumed(candidate, timeout=1 if cause == "times out" else 30)
    assert Path("c.json").read_text() == stored


def test_a_candidate_that_changes_during_the_run_does_not_pass():
    candidate = program("open('program.py', 'a').write('#')")
    with pytest.raises(InputError, match=r"program\.py: it changed during the run"):
        resumed(candidate)


@pytest.mark.parametrize("counted_as_done", [False, True])
def test_a_shard_that_timed_out_is_run_again(counted_as_done):
    candidate = program("call == 2 and time.sleep(60)")
    stopped = resumed(candidate, timeout=1)
    assert (stopped.verdict, calls()) == ("inconclusive", 2)
    if counted_as_done:  # as the first release did
        stored = json.loads(Path("c.json").read_text())
        del stored["files"]
        stored |= {"reached": 1, "total": stopped.tally.to_json()}
        Path("c.json").write_text(json.dumps(stored))
    result = resumed(candidate)
    assert (result.verdict, result.tally.cases) == ("pass", 4)
