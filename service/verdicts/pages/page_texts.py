"""Write the page's own short texts. The sentences about each player come with the report."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence

from reactive_core.logs import reports_replay
from reactive_core.model import (
    CATALOG,
    METRICS,
    PRISONERS_DILEMMA,
    TRAITS,
    Conditions,
    select,
    skipped_warning,
)
from reactive_core.played import bias_warning
from reactive_core.support.naming import counted, distinct_labels, numbered
from reactive_core.verdicts import ordinal, percentage, verdict_on
from service.verdicts.report_response import Landmark, Profile, Stated

_UNNAMED = {"exact": "strategy", "played": "player", "fitted": "logged player"}
_SKIPPED = re.compile(skipped_warning(r"(\w+)", r"(up to |)(\S+)"))
_OF_RATIOS = bias_warning(select(None, PRISONERS_DILEMMA))
_OBSCURE_CLASSICS = {
    "extort_2": "An extortioner: with the usual payoffs, it pays to give in to it.",
    "zd_gtft_2": "A generous Tit-for-Tat: it returns every C, and sometimes forgives a D.",
}
_SYMBOLS = {name: metric.meaning for name, metric in METRICS.items() if "_" in name} | {
    f"p_{own}{other}".lower(): f"Its chance of C after {own}{other} (its own move first)."
    for own, other in ("CC", "CD", "DC", "DD")
}


def is_missing(value: float | None) -> bool:
    """Return whether a number is absent (None) or undefined (NaN)."""
    return value is None or math.isnan(value)


def number(value: float, decimals: int = 3) -> str:
    """Format a number for the page, with a true minus sign, or as "undefined" if it is missing."""
    if is_missing(value):
        return "undefined"
    is_short = abs(value) < 1e7 and decimals <= 9
    text = f"{round(value, decimals) + 0:.{decimals}f}" if is_short else f"{value:.4g}"
    return text.replace("-", "−")


def score_decimals(payoffs: Sequence[float]) -> int:
    """Return the decimals for scores in a table: 3, or more if the payoffs' range is below 1."""
    spread = min(max(payoffs) - min(payoffs), 1) or 1
    return 3 - math.floor(math.log10(spread))


def interval(ends: Iterable[str]) -> str:
    """Join an interval's formatted ends as "2 to 3", or as "2" if they read the same."""
    return " to ".join(dict.fromkeys(ends))


def classic(name: str) -> str:
    """Return one plain sentence on how a classic plays."""
    return _OBSCURE_CLASSICS.get(name, CATALOG[name].meaning)


def gloss_on_nearest(player: Profile) -> str:
    """Return an explanation of the classic that a player is like, if its name does not give one."""
    name = player.nearest.name
    if name not in _OBSCURE_CLASSICS or name not in player.resemblance:
        return ""
    return f"{name} is {classic(name)[0].lower()}{classic(name)[1:]}"


def symbols(texts: Iterable[str]) -> dict[str, str]:
    """Return the meaning of each symbol, such as `p_d` or `pi_dd`, that occurs in the texts."""
    used = set(re.findall(r"\w+", " ".join(texts)))
    return {name: meaning for name, meaning in _SYMBOLS.items() if name in used}


def player_labels(players: list[Profile]) -> list[str]:
    """Return a different label for each player, which no classic has unless it is that classic."""

    def unnamed(i: int) -> str:
        kind = _UNNAMED[players[i].evidence]
        return f"{kind} {numbered(i)}" if players[1:] else f"your {kind}"

    named_like_a_classic = {
        i
        for i, player in enumerate(players)
        if player.name in CATALOG
        and (player.nearest.name, player.nearest.distance) != (player.name, 0)
    }
    names = [player.name for player in players]
    return distinct_labels(names, unnamed=unnamed, ambiguous=named_like_a_classic)


def rank(player: Profile) -> str:
    """Return a player's rank among the classics in words, as a range if it has an interval."""
    if player.refutation:
        return "not settled"
    intervals, own = player.verdict_intervals, player.standing.rank_among_classics
    ranks = intervals.rank_among_classics if intervals else [own]
    guess = "perhaps " if player.evidence != "exact" and not intervals else ""
    return f"{guess}{interval(map(ordinal, ranks))} of {len(CATALOG) + 1}"


def verdict(player: Profile) -> str:
    """Return a player's verdict as the page words it: safe, exploitable or not settled."""
    return "not settled" if player.verdict == "unclear" else player.verdict


def verdict_of_classic(classic: Landmark, conditions: Stated) -> str:
    """Return a classic's verdict from its exploitability, or an empty text if that is unknown."""
    gain = classic.exploitability
    return (
        "" if gain is None else verdict_on((gain, gain), Conditions.from_fields(vars(conditions)))
    )


def classes(player: Profile) -> list[str]:
    """Return the classes, such as Nash or rival, in which an exact player's audit puts it."""
    audit = player.audit
    if player.evidence != "exact" or audit is None:
        return []
    found = ["partner" if audit.partner else "Nash"] if audit.nash else []
    if audit.rival:
        found.append("rival")
    if audit.zero_determinant:
        found.append("zero-determinant")
    return found if audit.exact else [*found, "bounds only"]


def evidence(player: Profile) -> str:
    """Return a few words on what a player's results rest on, such as "fitted to 200 rounds"."""
    if player.evidence == "fitted":
        rounds = player.rounds_seen
        if rounds is None:
            return "an estimate"
        doubt = ", which seem not to follow the table" if player.refutation else ""
        if reports_replay(player.warnings):
            doubt = ", many of which were replayed"
        return f"fitted to {counted(rounds, 'round')}{doubt}"
    return player.evidence


def warnings(texts: Iterable[str]) -> Iterator[str]:
    """Yield the warnings to show on the page, with those about undefined metrics reworded.

    Warnings about metrics that the page does not show are dropped. So is the one about biased
    ratios, for which the page has its own note.
    """
    for text in texts:
        if not (skipped := _SKIPPED.search(text)):
            if text not in _OF_RATIOS:
                yield text
        elif (metric := skipped[1]) in TRAITS:
            share = skipped[2] + percentage(float(skipped[3]))
            plain = (
                f"{metric} is undefined against {share} of the opponents, whom a mean leaves out"
            )
            yield text.replace(skipped[0], plain)
