"""The claims of the paper as laws. Importing a section registers its laws."""

from csp_properties.laws import section3, section4, section7  # noqa: F401
