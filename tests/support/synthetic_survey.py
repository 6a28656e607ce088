"""Draws a survey from the paper's Table I. `python -m tests.support.synthetic_survey` prints the bundled one."""

import math
import random

TABLE_I = {"0-64": {"central": 1.099, "travel": -0.085}, "65+": {"central": 0.541, "travel": -0.042}}
SHARE_OVER_65 = 0.4


def synthetic_survey(respondents=997, seed=31):
    draw = random.Random(seed).random  # The one generator whose sequence Python promises to keep.
    lines = ["respondent,age,tier,travel,chosen"]
    for number in range(1, respondents + 1):
        age = "65+" if draw() < SHARE_OVER_65 else "0-64"
        near, far = round(3 * draw(), 1), round(1 + 29 * draw(), 1)
        advantage = TABLE_I[age]["central"] + TABLE_I[age]["travel"] * (far - near)
        central = draw() < 1 / (1 + math.exp(-advantage))
        for tier, travel, chosen in (("district", near, not central), ("central", far, central)):
            lines.append(f"synthetic-{number},{age},{tier},{travel},{'yes' if chosen else 'no'}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    print(synthetic_survey(), end="")
