"""`--call`: a function in MATLAB, Fortran, C or Python, called as it is."""
