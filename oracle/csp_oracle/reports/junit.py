"""Verdicts as JUnit XML, which CI services show as a list of tests."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from csp_oracle.support.text import printable

SUITE = "csp-oracle"
# Not `skipped` for an inconclusive one: services show that beside a green tick.
_TAGS = {"fail": "failure", "inconclusive": "error"}


class Outcome(NamedTuple):
    name: str
    verdict: str
    message: str = ""  # why it is no pass
    seconds: float = 0.0


def as_junit(command: str, outcomes: Sequence[Outcome], report: str) -> bytes:
    """The `report` goes with each test that did not pass. XML cannot hold control characters."""
    suite, report = printable(f"{SUITE} {command}"), printable(report)
    verdicts = [outcome.verdict for outcome in outcomes]
    counts = {f"{tag}s": str(verdicts.count(verdict)) for verdict, tag in _TAGS.items()}
    counts["tests"] = str(len(outcomes))
    counts["time"] = f"{sum(outcome.seconds for outcome in outcomes):.3f}"
    root = Element("testsuites", counts)
    tests = SubElement(root, "testsuite", counts, name=suite, skipped="0")
    for name, verdict, message, seconds in outcomes:
        time = f"{seconds:.3f}"
        test = SubElement(tests, "testcase", classname=suite, name=printable(name), time=time)
        if verdict != "pass":
            said = printable(f"{verdict.upper()}: {message}")
            SubElement(test, _TAGS[verdict], type=verdict, message=said).text = report
    SubElement(tests, "system-out").text = report
    indent(root)
    document: bytes = tostring(root, "utf-8", xml_declaration=True)
    return document + b"\n"
