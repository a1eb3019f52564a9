"""Write a trial as a JSON form, and validate and read the form once it is filled in.

A *trial* is a fixed list of matches. Each has a *role*, which says what it measures, a *script* of
the opponent's moves, and *slips*: the rounds in which noise flips a move. The user plays the
matches and adds the moves. Users store the form, so it has a version.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import scipy

from reactive_core.model.conditions import Conditions
from reactive_core.model.opponents import UNIFORM, Distribution, as_distribution, as_mapping
from reactive_core.model.sampling import REPLICATES
from reactive_core.model.strategies.catalog import CATALOG
from reactive_core.played import MATCHES_PER_OPPONENT, Scripts, as_letters, round_weights
from reactive_core.support import checks, work
from reactive_core.support.arrays import Bools, Ints
from reactive_core.support.errors import Faults, refuse, within
from reactive_core.verdicts import costs
from reactive_core.verdicts.trials.trial_matches import (
    EXPLOITERS,
    ROLES,
    Opponent,
    Record,
    Role,
    Schedule,
    Section,
)

FORMAT = 1
_INCOMPLETE = (
    "the matches with the role {role} are not all there, or were changed; keep every match of the "
    "trial, and only add its moves"
)
_FALSE_ALARMS = 1e-7
"""The significance level for each of the hundred or so counts of slips tested in a form."""


def conditions_to_json(conditions: Conditions, opponents: Distribution) -> dict[str, Any]:
    """Return the form's `conditions` as plain JSON, without the entries that are None.

    Uniform opponents are the default, and are left out too.
    """
    fields = conditions.arguments() | {"payoffs": list(conditions.game)}
    # A population's error changes no match, and older forms lack it.
    mapping = {key: value for key, value in as_mapping(opponents).items() if key != "error"}
    fields["opponents"] = None if opponents == UNIFORM else mapping
    return {key: value for key, value in fields.items() if value is not None}


def trial_to_json(schedule: Schedule) -> dict[str, Any]:
    """Return the blank form of a schedule, with each match's opponent, script and slips."""
    scripts = schedule.scripts
    plays, following = as_letters(scripts.plays.T), scripts.following.tolist()
    purposes = (
        {
            "role": role,
            "number": number,
            "opponent": opponent.name,
            "weight": opponent.weight,
            "p_c": opponent.p_c,
            "p_d": opponent.p_d,
        }
        for role, (opponents, each) in schedule.sections.items()
        for number, opponent in enumerate(opponents)
        for _ in range(each)
    )
    ends = zip(scripts.first_states.tolist(), np.cumsum(scripts.states).tolist(), strict=True)
    slips = np.ascontiguousarray(scripts.slips.transpose(2, 0, 1))
    return {
        "format": FORMAT,
        "conditions": conditions_to_json(schedule.conditions, schedule.opponents),
        "rounds": scripts.rounds,
        "matches": [
            purpose
            | {"plays": plays[a:b] or None, "next": following[a:b] or None}
            | {"slips": own.nonzero()[0].tolist(), "opponent_slips": other.nonzero()[0].tolist()}
            for purpose, (a, b), (own, other) in zip(purposes, ends, slips, strict=True)
        ],
    }


def trial_from_json(form: Any) -> Record:
    """Check a filled-in trial and read its moves. Its matches may be in any order."""
    if _field(form, "format") != FORMAT:
        detail = f"is {checks.shown(form['format'])}, and this version reads only format {FORMAT}"
        raise refuse(detail, "format")
    stated = _field(form, "conditions")
    with within("conditions"):
        conditions, opponents = conditions_from_json(stated)
    rounds = checks.whole(_field(form, "rounds"), "rounds", least=1)
    if rounds != (needed := len(round_weights(conditions))):
        raise refuse(f"is {rounds}, but the trial's conditions take {needed}", "rounds")
    if not isinstance(given := _field(form, "matches"), list | tuple):
        raise refuse("needs the trial's list of matches", "matches")
    with within("matches"):
        check_was_played(next(iter(given), None))

    matches, faults = [], Faults()
    for i, match in enumerate(given):
        with faults.under("matches", i):
            matches.append(_Match.from_json(match, rounds))
    faults.check()
    order = sorted(range(len(matches)), key=lambda i: matches[i].place)
    matches = [matches[i] for i in order]
    with within("matches"):
        sections = dict(_sections(matches))
        _check_sizes(sections)

    states = np.array([len(match.plays) for match in matches])
    work.spend(costs.scripting(int(states.sum()), len(matches), rounds))
    plays = _as_moves([text for match in matches for text in match.plays])
    slips = np.zeros((2, rounds, len(matches)), dtype=bool)
    for i, match in enumerate(matches):
        slips[0, match.slips[0], i] = slips[1, match.slips[1], i] = True
    scripts = Scripts(states, plays, np.concatenate([match.following for match in matches]), slips)
    moves = np.stack([_as_moves([match.moves[seat] for match in matches]) for seat in (0, 1)])
    _check_against_script(scripts, moves, order)
    _check_slips_were_applied(scripts, moves)
    name, note = (None if form.get(key) is None else str(form[key]) for key in ("name", "note"))
    # Those of a blank form are about its conditions, and a report gives them anyway.
    warnings = form.get("warnings") if form.get("interview") else None
    texts = tuple(map(str, warnings)) if isinstance(warnings, list | tuple) else ()
    return Record(name, Schedule(conditions, opponents, sections, scripts), moves, note, texts)


def check_was_played(first_match: object) -> None:
    """Refuse a trial whose first match has no moves, since the form was not filled in.

    This gives one error for a blank form, instead of two for each of its matches.
    """
    if isinstance(first_match, Mapping) and not {"moves", "opponent_moves"} & first_match.keys():
        raise refuse(
            "the trial is not filled in; play each match, and add its moves and opponent_moves"
        )


def conditions_from_json(fields: Any) -> tuple[Conditions, Distribution]:
    """Return the conditions and the opponent distribution that a form's `conditions` state."""
    payoffs, noise = _field(fields, "payoffs"), fields.get("noise") or 0.0
    conditions = Conditions.from_arguments(
        payoffs, noise, fields.get("rounds"), fields.get("discount")
    )
    return conditions, as_distribution(fields.get("opponents"), "opponents")


def _field(record: Any, key: str) -> Any:
    """Return `record[key]`, and refuse a record that is not a mapping or lacks that key."""
    if not isinstance(record, Mapping):
        raise refuse(f"needs a mapping as `trial` gives it, not {checks.shown(record)}")
    if record.get(key) is None:
        advice = "play the match" if key.endswith("moves") else "keep all that the trial came with"
        raise refuse(f"is missing; {advice}", key)
    return record[key]


def _as_moves(texts: list[str]) -> Bools:
    """Convert equally long strings of C and D to an array (round, text) that is True for C."""
    letters = np.frombuffer("".join(texts).encode(), np.uint8).reshape(len(texts), -1)
    return np.ascontiguousarray((letters == ord("C")).T)


def _letters(text: object, rounds: int, *path: str | int) -> str:
    """Return `text` if it is a string of `rounds` letters C and D, and refuse it otherwise."""
    if not isinstance(text, str):
        raise refuse(f"needs a string of C and D, not {checks.shown(text)}", *path)
    if rest := text.lstrip("CD"):
        raise refuse(f"round {len(text) - len(rest) + 1}: {rest[0]!r} is not C or D", *path)
    if len(text) != rounds:
        raise refuse(f"has {len(text)} rounds, and the trial's matches have {rounds}", *path)
    return text


def _indices(values: object, bound: int, key: str) -> Ints:
    """Return `values` as integers, and refuse any that is not from 0 to `bound - 1`."""
    numbers = checks.numbers(values, key)
    if not ((numbers >= 0) & (numbers < bound) & (numbers == numbers.round())).all():
        raise refuse(f"needs whole numbers from 0 to {bound - 1}", key)
    return numbers.astype(np.intp)


class _Match(NamedTuple):
    """One validated match of a filled-in form."""

    place: tuple[int, int]
    """The index of its role in `ROLES`, and the number of its opponent within that role."""
    opponent: Opponent
    plays: list[str]
    following: Ints
    slips: tuple[Ints, Ints]
    moves: tuple[str, str]

    @classmethod
    def from_json(cls, match: Any, rounds: int) -> _Match:
        """Validate and read one entry of the form's `matches`."""
        if (role := _field(match, "role")) not in ROLES:
            raise refuse(f"{checks.shown(role)} is none of {', '.join(ROLES)}", "role")
        texts = [] if role == "self" else _field(match, "plays")
        if not isinstance(texts, list | tuple) or (role != "self" and not texts):
            raise refuse("needs a string of moves for each of the opponent's states", "plays")
        following = _indices(_field(match, "next") if texts else [], len(texts), "next")
        if following.size != 4 * len(texts):
            raise refuse("needs four next states for each string of `plays`", "next")
        weight = checks.number(_field(match, "weight"), "weight") if role == "means" else None
        if weight is not None and weight < 0:
            raise refuse(f"must be at least 0, not {weight}", "weight")
        p_c, p_d = (
            None if match.get(key) is None else checks.probability(match[key], key)
            for key in ("p_c", "p_d")
        )
        own, other = (_letters(_field(match, k), rounds, k) for k in ("moves", "opponent_moves"))
        first, second = (_indices(_field(match, k), rounds, k) for k in ("slips", "opponent_slips"))
        return cls(
            (ROLES.index(role), checks.whole(_field(match, "number"), "number", least=0)),
            Opponent(str(_field(match, "opponent")), weight, p_c, p_d),
            [_letters(text, rounds, "plays", i) for i, text in enumerate(texts)],
            following.reshape(-1, 4),
            (first, second),
            (own, other),
        )


def _sections(matches: list[_Match]) -> Iterator[tuple[Role, Section]]:
    """Group the matches by role. Missing ones are refused: the rest would be no fair sample."""
    by_role: dict[Role, dict[int, list[Opponent]]] = {role: defaultdict(list) for role in ROLES}
    for match in matches:
        by_role[ROLES[match.place[0]]][match.place[1]].append(match.opponent)
    for role, by_number in by_role.items():
        if not by_number and role in ("fingerprint", "exploiter"):
            continue
        opponents = [repeats[0] for repeats in by_number.values()]
        each = max(map(len, by_number.values()), default=0)
        is_even = sum(map(len, by_number.values())) == each * (max(by_number, default=0) + 1) > 0
        if not is_even or not _is_sound(
            role, Section(opponents, each), bool(by_role["fingerprint"])
        ):
            raise refuse(_INCOMPLETE.format(role=role))
        yield role, Section(opponents, each)


def _is_sound(role: Role, section: Section, has_fingerprint: bool) -> bool:
    """Return whether a section has the opponents and repetitions that its role requires."""
    opponents, each = section
    if role == "classic":
        return each > 1 and [opponent.name for opponent in opponents] == list(CATALOG)
    if role in ("self", "exploiter"):
        return each > 1 and (role != "self" or len(opponents) == 1)
    are_placed = all(None not in (opponent.p_c, opponent.p_d) for opponent in opponents)
    if len(opponents) % REPLICATES or role == "fingerprint":
        return are_placed and len(opponents) % REPLICATES == 0
    weights = np.array([opponent.weight for opponent in opponents]).reshape(REPLICATES, -1)
    return bool(weights.any()) and (are_placed or has_fingerprint)


def _check_sizes(sections: dict[Role, Section]) -> None:
    """Refuse a trial whose numbers of matches and opponents are not those of any planned trial.

    Repeated matches would pass for more evidence, and missing exploiters for a safer player. The
    small trial of an interview has one match for each sample, and no exploiters.
    """
    samples, each = len(sections["means"].opponents), sections["means"].each
    if each not in (1, MATCHES_PER_OPPONENT):
        raise refuse(f"each sampled opponent has {each} matches; give every match once")
    exploiters = len(sections["exploiter"].opponents) if "exploiter" in sections else 0
    if exploiters != (needed := 0 if each == 1 else EXPLOITERS):
        raise refuse(
            f"{exploiters} opponents have the role exploiter, and such a trial has {needed}; give "
            "every match, and each once"
        )
    for role, section in sections.items():
        is_sampled = role in ("means", "fingerprint")
        if section.each != (each if is_sampled else sections["classic"].each) or (
            is_sampled and (len(section.opponents) != samples or samples.bit_count() != 1)
        ):
            raise refuse(_INCOMPLETE.format(role=role))


def _check_slips_were_applied(scripts: Scripts, moves: Bools) -> None:
    """Refuse a trial in which the player's recorded moves seem not to include its slips.

    Slips are drawn beforehand, so they are independent of what the player chose. Among the rounds
    with the same two outcomes before and the same choice, the number of slips is therefore
    binomial, which is tested. If slips were left out, then undoing them makes choices that come
    only with a slip.
    """
    in_self_play, noise = scripts.states == 0, float(scripts.slips.mean())
    for key, seats, slips in (
        ("moves", moves, scripts.slips[0]),
        ("opponent_moves", moves[::-1, :, in_self_play], scripts.slips[1][:, in_self_play]),
    ):
        if not slips.any():
            continue
        # 0 stands for a round before the first.
        outcomes = np.pad(1 + 2 * seats[0].astype(np.uint8) + seats[1], ((2, 0), (0, 0)))
        kind = (2 * (5 * outcomes[:-2] + outcomes[1:-1]) + (seats[0] ^ slips)).astype(np.uint8)
        rounds, slipped = (np.bincount(k, minlength=50) for k in (kind.ravel(), kind[slips]))
        as_few = scipy.special.bdtr(slipped, rounds, noise)
        as_many = scipy.special.bdtr(rounds - slipped, rounds, 1 - noise)
        if (p_values := np.minimum(as_few, as_many)).min() < _FALSE_ALARMS:
            i = int(p_values.argmin())
            whose = "`slips`" if key == "moves" else "`opponent_slips` in self-play"
            raise refuse(
                f"the player's slips seem to be missing from `{key}`: of {rounds[i]:,} rounds in "
                f"which it made the same choice after the same two outcomes, "
                f"{slipped[i]:,} have a slip, and not about "
                f"{noise * rounds[i]:,.0f}. Flip its move in each round of {whose}, which count "
                "from 0, and record it as flipped",
                "matches",
            )


def _check_against_script(scripts: Scripts, moves: Bools, order: list[int]) -> None:
    """Refuse each match in which the opponent's recorded moves contradict its script.

    `order` has each match's index in the user's form, for the error's path.
    """
    wrong, faults = scripts.contradictions(moves), Faults()
    for i in sorted(np.flatnonzero(wrong.any(axis=0)).tolist(), key=order.__getitem__):
        t = int(wrong[:, i].argmax())
        played, scripted = ("C", "D") if moves[1, t, i] else ("D", "C")
        faults.add(
            f"round {t + 1} (t = {t}) has {played}, but after the moves before it and any slip, "
            f"the script plays {scripted}",
            *("matches", order[i], "opponent_moves"),
        )
    faults.check()
