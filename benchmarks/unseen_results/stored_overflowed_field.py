"""Robertson's two live eigenvalues and its zero, where one row overflows its field into stars."""

from common import complex_step, modes, path, robertson, save

states = path(robertson, [1.0, 0, 0], [0.1, 1, 10, 100, 1e3, 1e4, 3e4])
states[4] *= 1.6  # a richer mixture, whose fast eigenvalue has five figures before the point
save("results", "%.16e", state=states)
with open("results/eigenvalues.txt", "w") as file:
    for x in states:
        fields = [f"{value:15.9f}" for value in modes(complex_step(robertson, x))[0].real]
        print(*(field if len(field) <= 15 else "*" * 15 for field in fields), file=file)
