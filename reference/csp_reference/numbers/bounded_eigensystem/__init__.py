"""The eigenvalues and eigenvectors of many matrices in float64, each entry with an error bound."""
