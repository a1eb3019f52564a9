"""From what a policy or an agent returns to chances of C."""

from __future__ import annotations

import numpy as np
import scipy

from reactive_core import checks
from reactive_core.arrays import Floats
from reactive_core.tensors import as_array

_LETTERS = {"C": 1.0, "D": 0.0}
_LETTERS_AS_LOGITS = {"C": np.inf, "D": -np.inf}


def as_chances(answers: object, logits: bool) -> Floats:
    """Numbers, letters C and D, or Axelrod's actions. Their range is not checked here."""
    if isinstance(answers, list):
        answers = [_number(answer, logits) for answer in answers]
    elif (array := as_array(answers)).dtype.kind in "UO":
        answers = np.reshape([_number(answer, logits) for answer in array.flat], array.shape)
    else:
        answers = array
    numbers = checks.numbers(answers)
    return scipy.special.expit(numbers) if logits else numbers


def _number(answer: object, logits: bool) -> object:
    is_letter = isinstance(answer, str) or type(answer).__name__ == "Action"
    letters = _LETTERS_AS_LOGITS if logits else _LETTERS
    return letters.get(str(answer), answer) if is_letter else answer


def first_fault(chances: Floats) -> tuple[int, str] | None:
    """The index of the first that is no probability, and what is wrong with it."""
    if chances.min() >= 0 and chances.max() <= 1:
        return None
    i = int(np.argmin((chances >= 0) & (chances <= 1)))
    hint = "; if it gives logits, say logits=True" if np.isfinite(chances[i]) else ""
    return i, checks.not_a_probability(chances[i]) + hint
