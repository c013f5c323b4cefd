"""Tables and arrays, as simulators, Fortran and spreadsheets write them; start at `reading.py`."""
