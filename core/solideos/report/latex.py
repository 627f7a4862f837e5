"""Writes a user's text so that LaTeX prints it, and runs none of it."""

_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi"
_GREEK += " pi rho sigma tau phi chi psi omega Gamma Delta Theta Sigma"
_MATH = {
    **dict(zip("αβγδεζηθικλμνξπρστφχψωΓΔΘΣ", (f"\\{n}" for n in _GREEK.split()), strict=True)),
    **{digit: f"_{n}" for n, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"^{n}" for n, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{"±": r"\pm", "×": r"\times", "·": r"\cdot", "−": "-", "′": "'", "°": r"^\circ"},
    **{"µ": r"\mu", "⁻": "^-", "≤": r"\leq", "≥": r"\geq", "<": "<", ">": ">", "|": "|"},
}
_ESCAPES = str.maketrans(
    {
        **{letter: f"${code}$" for letter, code in _MATH.items()},
        **{letter: f"\\{letter}" for letter in "&%$#_{}"},
        # After the \\ that ends a row, LaTeX would read [ or * as a part of that command.
        **{letter: f"{{{letter}}}" for letter in "[]*"},
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "Å": r"\AA{}",
    }
)


def latex_text(text: str) -> str:
    """Return `text` on one line, with every character that is special to LaTeX escaped."""
    return " ".join(text.split()).translate(_ESCAPES)
