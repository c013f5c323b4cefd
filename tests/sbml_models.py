"""Small SBML models from formulas in libSBML's own syntax."""

from pathlib import Path

import pytest

from csp_oracle import load_model

libsbml = pytest.importorskip("libsbml")


def sbml_model(rates, start, trigger=None, holds_before=True):
    """Each variable has a rate rule. The event `dose` has the trigger."""
    document = libsbml.SBMLDocument(3, 2)
    model = document.createModel()
    for name, rate in rates.items():
        variable, rule = model.createParameter(), model.createRateRule()
        variable.setId(name)
        variable.setConstant(False)
        if name in start:
            variable.setValue(start[name])
        rule.setVariable(name)
        rule.setMath(libsbml.parseL3Formula(rate))
    if trigger:
        event = model.createEvent()
        event.setId("dose")
        event.setUseValuesFromTriggerTime(True)
        condition = event.createTrigger()
        condition.setPersistent(True)
        condition.setInitialValue(holds_before)
        condition.setMath(libsbml.parseL3Formula(trigger))
    Path("model.xml").write_text(libsbml.writeSBMLToString(document))
    return load_model("model.xml")
