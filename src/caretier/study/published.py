"""The figures of the paper's section IV-C, as printed (DOI 10.1109/TASE.2022.3198484)."""

from caretier.study.cases import CASES
from caretier.study.outcomes import FIGURES, Outcome, Spread

# Mean, minimum and maximum, in the order of FIGURES.
_TABLES = {
    "today": ((1.920, 1.919, 1.921), (16.494, 16.468, 16.524), (0.140, 0.138, 0.142), (1.098, 1.093, 1.100)),
    "study-1": (
        *((1.386, 1.361, 1.455), (18.628, 18.562, 18.886), (0.065, 0.064, 0.067), (0.983, 0.977, 0.989)),
        (2.03e7, 2.01e7, 2.04e7),
    ),
    "exploration": (
        # The last maximum is below its mean in Table III too.
        *((1.435, 1.354, 1.462), (18.753, 18.698, 18.832), (0.069, 0.068, 0.071), (0.985, 0.965, 0.944)),
        (2.08e7, 2.03e7, 2.10e7),
    ),
    "study-2": ((1.519, 1.502, 1.530), (18.413, 18.376, 18.450), (0.062, 0.061, 0.064), (0.981, 0.977, 0.985)),
    "study-3-3e9": ((0.092, 0.089, 0.094), (19.135, 19.111, 19.157), (0.051, 0.050, 0.053), (0.803, 0.797, 0.811)),
    "study-3-4e9": ((0.025, 0.024, 0.025), (18.595, 18.576, 18.632), (0.046, 0.045, 0.047), (0.977, 0.970, 0.984)),
    "study-4": ((0.103, 0.100, 0.106), (20.030, 20.007, 20.044), (0.052, 0.050, 0.054), (0.898, 0.891, 0.906)),
}
# New central hospitals, upgrades, and new district hospitals.
_BUILT = {
    "today": (0, 0, 0),
    "study-1": (3, 11, 24),
    "exploration": (3, 11, None),
    "study-2": (4, 10, 23),
    "study-3-3e9": (6, 15, 15),
    "study-3-4e9": (9, 19, None),
    "study-4": (5, 16, 36),
}


def published(case: str) -> Outcome | None:
    """None where the paper gives only a direction."""
    if case not in _TABLES:
        return None
    new, upgraded, district = _BUILT[case]
    figures = dict.fromkeys(FIGURES) | {key: Spread(*each) for key, each in zip(FIGURES, _TABLES[case], strict=False)}
    layout = {"new_central": new, "upgraded": upgraded, "added_central": new + upgraded, "new_district": district}
    return Outcome(figures, layout)


def published_p_value(case: str, figure: str) -> float | None:
    """Of a case against its other. The paper prints three decimals, and all but one are 0.000."""
    if not CASES[case].table or (figure == "objective" and case != "exploration"):
        return None
    return 0.009 if (case, figure) == ("study-4", "district_wait") else 0.0
