"""The enzyme's slow manifold to second order, where the term in eps^2 has the wrong sign."""

FORMULA = (
    "c=s/(s+kappa)+eps*kappa*lambda*s/(s+kappa)^4"
    "-eps^2*kappa*lambda*s*(2*kappa*lambda-3*lambda*s-kappa*s-kappa^2)/(s+kappa)^7"
)

if __name__ == "__main__":
    print(FORMULA)
