"""Tables that `modes` takes part by part. The limits are lowered, so that short ones do."""

import csv
from pathlib import Path

import numpy as np
import pytest

from csp_oracle import InputError, load_model, modes
from csp_oracle.commands.solving import collector
from csp_oracle.support import limits
from csp_oracle.tables import long_tables
from helpers import cli_in_process

COUNT = 250
RATES = [2 + k / 8 for k in range(COUNT)]


@pytest.fixture(autouse=True)
def _short_limits(monkeypatch):
    monkeypatch.setattr(limits, "STATES", 50)
    monkeypatch.setattr(limits, "STREAMED_STATES", 1000)
    monkeypatch.setattr(long_tables, "PART", 40)
    monkeypatch.setattr(collector, "MOST_KEPT", 25)
    Path("m.toml").write_text('[ode]\na = "-a^2/2"\nb = "-b"\n[start]\na = 1\nb = 1')


def table(lines, encoding="utf-8", end="\n"):
    Path("in.csv").write_bytes(end.join(lines).encode(encoding))
    return "in.csv"


def plain():
    return ["time,a", *(f"{k}.5,{a}" for k, a in enumerate(RATES))]


def analysed(at, **options):
    modes("m.toml", at=at, engine="float64", output="out.csv", **options)
    return written()


def written():
    with open("out.csv") as file:
        return list(csv.DictReader(file))


def rates(rows):
    """The fast eigenvalue is −a."""
    return [-float(row["eigenvalue_1"]) for row in rows]


@pytest.mark.parametrize("kind", ["plain", "UTF-16", "Excel", "comments", "arrays"])
def test_every_row_is_answered_in_its_turn(kind):
    lines = plain()
    if kind == "arrays":
        np.savez(at := "in.npz", a=RATES, time=np.arange(COUNT) + 0.5)
    elif kind == "Excel":
        at = table([s.replace(",", ";").replace(".", ",") for s in lines], "utf-8-sig", "\r\n")
    elif kind == "comments":
        at = table(["# a run", *lines[:79], "# more", "", lines[0], *lines[79:], "done"])
    else:
        at = table(lines, "utf-16" if kind == "UTF-16" else "utf-8")
    rows = analysed(at)
    assert rates(rows) == RATES
    assert [float(row["time"]) for row in rows] == [k + 0.5 for k in range(COUNT)]


def test_a_bad_row_is_named_by_its_line_and_loses_no_other():
    lines = plain()
    lines[200] = "199.5,ERR"
    with pytest.raises(InputError, match="csv: line 201: `ERR` is not a number"):
        analysed(table(lines))
    assert [int(row["row"]) for row in written()] == [*range(1, 200), *range(201, COUNT + 1)]


def test_lines_that_would_change_the_reading_lose_no_other():
    lines = [*plain(), *["that is all"] * 100]
    lines[100] += ",7"
    lines[130:190] = [f"{k}.5 diverged" for k in range(129, 189)]
    with pytest.raises(InputError, match="line 101: it has other columns"):
        analysed(table(lines))
    assert rates(written()) == [*RATES[:99], *RATES[100:129], *RATES[189:]]


def test_a_bad_time_costs_only_its_own_row_the_time():
    lines = plain()
    lines[200] = f"nan,{RATES[199]}"
    assert [k for k, row in enumerate(analysed(table(lines)), 1) if not row["time"]] == [200]


def test_too_many_rows_are_refused_before_any_is_answered():
    with pytest.raises(InputError, match="limit of 1,000 states"):
        analysed(table(["a", *["2.5"] * 1001]))
    assert not Path("out.csv").exists()


def test_the_result_keeps_only_some_summaries():
    result = modes("m.toml", at=table(plain()), engine="float64", output="out.npz")
    assert [state["row"] for state in result.states] == list(range(1, COUNT, 10))
    assert (-np.load("out.npz")["eigenvalues"][:, 0]).tolist() == RATES
    with pytest.raises(InputError, match="only a summary"):
        result.save("some.csv")


def test_a_summary_of_one_row_has_a_text():
    with pytest.raises(InputError, match="line 3") as raised:
        analysed(table(["a,b", "2.5,1.5", "ERR,1.5"]))
    assert "next time scale" in str(raised.value.result)


def test_the_text_has_a_line_for_every_row():
    done = cli_in_process("modes", "m.toml", "--at", table(plain()), "--engine", "float64")
    numbers = [line.split()[0] for line in done.stdout.splitlines() if line[:1].isdigit()]
    assert numbers == [str(k) for k in range(1, COUNT + 1)]


def test_an_interrupt_keeps_the_finished_rows():
    class Impatient:
        is_brief = True

        def begin(self, *_):
            pass

        def write(self, state):
            if state["row"] == 90:
                raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analysed(table(plain()), printer=Impatient())
    assert rates(written()) == RATES[:90]


@pytest.mark.thorough
def test_workers_and_a_cluster_give_the_same_rows():
    from distributed import LocalCluster

    at = table([*plain(), *plain()[1:]])
    assert rates(analysed(at, workers=2)) == RATES * 2
    options = {"n_workers": 1, "processes": False, "dashboard_address": None}
    with LocalCluster(protocol="tcp://", host="127.0.0.1", **options) as cluster:
        assert rates(analysed(at, scheduler=cluster.scheduler_address)) == RATES * 2


def test_the_output_is_no_input():
    with pytest.raises(InputError, match="that is an input file"):
        modes(load_model("m.toml"), at=table(plain()), output="in.csv")
