"""The equations of Zagaris, Kaper and Kaper, J. Nonlinear Sci. 14 (2004) 59-91."""
