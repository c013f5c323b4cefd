"""What a step of the diagnosis has found."""

from typing import Any, NamedTuple

from csp_oracle.candidates.declaration import APPROXIMATIONS


class Explanation(NamedTuple):
    cause_id: str | None  # None if the text gives facts, and no cause
    text: str
    declare: dict[str, Any] | None = None  # that would make it no fault
    is_everywhere: bool = True  # so a condition would add nothing
    advice: str = ""  # what to do about this very fault
    is_of_all_quantities: bool = False


# By `cause_id`, for causes that bring no advice of their own.
ADVICE = {
    "crashed": "run the program by hand, and see that it answers each line of input with one line of JSON",
    "rubbish": "print nothing but one line of JSON for each request",
    "raised": "run the code on this input to see why",
    "not-finite": "look for a division by zero, or an overflow, on this input",
    "shape": "return the arrays in the shapes that the manual gives",
    "changed-input": "work on a copy of the state",
    "aliased": "return a new array from each call",
    "treated-as-constant": "it depends on the variables too, so differentiate it with the rest",
    "other-reactor": "check it with the other --hold, or use the equations of this reactor",
    "one-reaction": "compare the rate and the stoichiometry of that reaction with the model",
    "one-parameter": "compare that parameter in the code with the model",
    "jacobian-transposed": "put the derivative of equation i by variable j in row i and column j",
    "not-inverse": "take B as the inverse of A",
    "order-too-low": "look at the bounds of the loop: order 0 is the starting basis",
    "order-too-high": "look at the bounds of the loop: order 0 is the starting basis",
    **{
        f"method-{method}": f"if that is the method meant, check it with --method {method}"
        for method in APPROXIMATIONS
    },
    "dadt-sign": "use Λ = B (Dg) A − B dA/dt",
}
