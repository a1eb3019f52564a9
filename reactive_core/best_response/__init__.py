"""The best that an opponent can do against a known strategy, by any measure.

The opponent sees the history, and so knows the strategy's state. Choosing its moves is then a
Markov decision process on those states. What it maximises is a `direction` (u, v): u times the
strategy's score plus v times its own. Scores are in a game scaled to payoffs from 0 to 1.

    process     the states, and what each of the opponent's two actions does in each
    rounds      the best responses over a number of rounds, by backward induction
    iteration   those in the long run or with a discount, by policy iteration
    factored    the value of a policy, quickly, where its chain is well conditioned
    eliminated  the value of any policy
    region      all pairs of scores, from the best responses in enough directions
    stacked     only the best score, for many tables at once

Shapes are written with these axes, and with `state` and `outcome` as in `engine`:

    action      the opponent's intended move: C, D
    score       the strategy's score, the opponent's score
    direction   one of several directions that are solved together
"""
