"""Everything that we call true: the modes, the slow manifold and the trajectory."""
