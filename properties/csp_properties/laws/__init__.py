"""The claims of the paper as laws. Importing a section registers its laws."""

from csp_properties.laws.statements import (  # noqa: F401
    approximations,
    conservation,
    extra_steps,
    invariance,
    reduction,
    section2,
    section3,
    section4,
    section5,
    section6,
    section7,
    variants,
)
