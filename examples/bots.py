"""Players for `reactive-means report examples/bots.py --letters --rounds 50`."""

import reactive_core as rc


def majority(moves, opponent_moves):
    return "C" if 2 * opponent_moves.count("C") >= len(moves) else "D"


def escalating(moves, opponent_moves):
    """Answers the opponent's n-th defection with n of its own."""
    betrayals = opponent_moves.count("D")
    return "D" if moves.count("D") < betrayals * (betrayals + 1) // 2 else "C"


generous = rc.Reactive(p_c=1, p_d=0.1)
