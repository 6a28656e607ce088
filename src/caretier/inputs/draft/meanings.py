"""What a column seems to be, by the words of its heading and by its values."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from caretier.domain.arrays import Floats

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W\d_]+|%")
_MOST_SUMMED = 40


def words(*patterns: str) -> re.Pattern[str]:
    """Whole words, so that POPULATED is not "pop". Chinese has no spaces, and its words match anywhere."""
    each = (pattern if not pattern.isascii() else rf"(?<!\S)(?:{pattern})(?!\S)" for pattern in patterns)
    return re.compile("|".join(each))


def says(text: str, meaning: re.Pattern[str]) -> bool:
    return bool(meaning.search(" ".join(_WORD.findall(text)).casefold()))


def is_flag(values: Floats) -> bool:
    return bool(np.isin(values[~np.isnan(values)], (0, 1)).all())


def may_count(values: Floats) -> bool:
    """Whether it could count people or beds: it is no flag, no position, and no numbering of the rows."""
    numbering = len(values) > 3 and values[0] in (0, 1) and (np.diff(values) == 1).all()
    return not (is_flag(values) or numbering or (values < 0).any())


def totals_among(columns: Mapping[str, Floats]) -> set[str]:
    """The columns that are the sum of two or more neighbouring others, as all people are of men and women."""
    held = {name: values[:200] for name, values in itertools.islice(columns.items(), _MOST_SUMMED)}
    found = set()
    for name, total in held.items():
        others = [values for other, values in held.items() if other != name and np.nansum(values)]
        runs = (np.cumsum(others[start:], axis=0)[1:] for start in range(len(others) - 1))
        if any(np.isclose(run, total, rtol=0.005, equal_nan=True).all(axis=1).any() for run in runs):
            found.add(name)
    return found


def varies_within(values: Floats, keys: Iterable[Sequence[str]]) -> bool:
    """Whether no one key decides the value. The walk from a zone to its road is the same to every site."""
    known = np.nan_to_num(values, nan=-1).tolist()
    return all(len(set(zip(key, known, strict=True))) > len(set(key)) for key in keys if len(set(key)) < len(key))
