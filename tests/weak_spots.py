"""Automata with a weak spot at one round or period, for testing the search for an exploit."""

import reactive_core as rc


def _automaton(start, cooperates, step):
    """Build the automaton whose state becomes `step(state, the opponent cooperated)`."""
    states, rows = [start], []
    for state in states:
        following = [step(state, cooperated) for cooperated in (True, False)]
        states += [each for each in dict.fromkeys(following) if each not in states]
        rows.append([states.index(each) for each in following] * 2)
    return rc.Automaton(cooperate=[int(cooperates(state)) for state in states], next=rows)


def forgives_on_schedule(period, offset=0):
    """Build a Grim that forgets its grudge after rounds `offset`, `offset + period` and so on."""

    def step(state, cooperated):
        clock = (state[0] + 1) % period
        return clock, clock == offset or (state[1] and cooperated)

    return _automaton((0, True), lambda state: state[1], step)


def forgives_after_punishing(length):
    """Build a Grim that punishes for `length` rounds, whatever happens in them."""
    return _automaton(
        0, lambda left: not left, lambda left, c: left - 1 if left else length * (not c)
    )


def trusts_after(clean):
    """Build a Tit-for-Tat that cooperates for good after `clean` cooperations in a row."""

    def step(streak, cooperated):
        return streak if streak == clean else max(streak, 0) + 1 if cooperated else -1

    return _automaton(0, lambda streak: streak >= 0, step)


def stops_retaliating(after):
    """Build a Tit-for-Tat that always cooperates once `after` rounds have been played."""

    def step(state, cooperated):
        played = min(state[0] + 1, after)
        return played, cooperated or played == after

    return _automaton((0, True), lambda state: state[1], step)
