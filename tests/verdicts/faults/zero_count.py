DECLARATION = {"conserved": 8}


def exhausted_modes(problem, x, rtol, atol):
    return 0
