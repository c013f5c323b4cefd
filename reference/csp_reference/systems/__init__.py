"""The vector fields that the equations act on."""
