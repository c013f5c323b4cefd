"""Everything that can be judged, each defined once, in the order in which it is judged."""

from csp_oracle.quantities import explosive, indices, modes, paper, reduced, system
from csp_oracle.quantities.quantity import Quantity

QUANTITIES: dict[str, Quantity] = {
    "rhs": system.RightHandSide(),
    "jacobian": system.Jacobian(),
    "basis": paper.Projectors(),
    "manifold": paper.Manifold(),
    "eigenvalues": modes.Eigenvalues(),
    "time_scales": modes.TimeScales(),
    "A": modes.Vectors("A"),
    "B": modes.Vectors("B"),
    "A·B": modes.ModeProjectors(),
    "pointers": modes.Pointers(),
    "fast_pointers": indices.FastPointers(),
    "slow_shares": indices.SlowShares(),
    "amplitudes": modes.Amplitudes(),
    "exhausted_modes": indices.ExhaustedModes(),
    "amplitude_participation": indices.AmplitudeParticipation(),
    "timescale_participation": indices.TimescaleParticipation(),
    "importance": indices.Importance(),
    "stretching_rate": indices.StretchingRate(),
    "reduced_rhs": reduced.ReducedRhs(),
    "radical_correction": reduced.RadicalCorrection(),
    "explosive_eigenvalue": explosive.ExplosiveEigenvalue("explosive_eigenvalue", 0),
    "second_explosive_eigenvalue": explosive.ExplosiveEigenvalue("second_explosive_eigenvalue", 1),
    "explosion_index": explosive.ExplosionIndex(),
    "explosion_participation": explosive.ExplosionParticipation(),
}
OF_THE_MODEL = ("rhs", "jacobian")  # judged only on a user's model
OF_THE_EXPLOSION = [name for name in QUANTITIES if "explosi" in name]
OF_THE_REDUCTION = ("reduced_rhs", "radical_correction")
DIAGNOSTICS = [name for name in QUANTITIES if name not in (*OF_THE_MODEL, "basis", "manifold")]
