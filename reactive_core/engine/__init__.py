"""Exact play of pairs of strategies, many pairs at once.

Each strategy is a Moore machine, so a match is a Markov chain on the pairs of their states. Every
metric is a sum over that chain's states, weighted by how much of the match is spent in each. If
both machines are deterministic and there is no noise, the match is a single path that ends in a
cycle, and the same sums are taken along that path.

Read in this order:

    pair_batches       the entry: sends a list of pairs to `paths`, or in batches to `solvers`
    solvers            plays a batch of matches between machines with fixed transitions
    reactive_pairs     the closed form for two reactive strategies
    joint_states       finds the joint states that a pair can reach
    joint_chain        their Markov chain, and the sums over it
    horizons           weighs the states over some rounds, with a discount, or in the long run
    markov/            solves the chains
    measures           turns sums into metrics
    paths              plays deterministic pairs without noise, which need no chain

These serve them:

    next_moves         counts the replies, which are the moves that follow each outcome
    niceness           follows a run of mutual cooperation to its end
    openings           averages over the opponent's opening, which it may have learned
    special_functions  the two functions in which that average and the paper's means are written
    single_pair        follows one pair round by round, and asks whether its opening matters
    against_classics   plays strategies against the classics and against themselves
    advice             says what to do about a pair that is too large to solve
    costs              the work that each stage takes

Shapes are written with these axes:

    move        C, D
    outcome     CC, CD, DC, DD, the first player's move first
    state       a state of one machine
    joint       a state of the chain: one state of each machine, from round two on
    pair        two machines' transitions. Several may lie side by side, as the parts of one chain.
    start       versions of round one. Usually one. Two where the opponent's p0 is averaged over:
                it opens with C, and with D. Four where each first outcome is forced in turn.
    batch       matches on the same chain that differ only in their probabilities, such as one
                strategy against each opponent of an integral. Always the last axis.

`moves` are (move, state, batch): the probabilities of C and of D as played, which is after noise.
"""
