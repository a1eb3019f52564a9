"""The eigen ratings in an ever larger pool of random reactive players: python eigen_ratings.py

Among n players the ratings are eigenvectors of the matrices C / n and (2 C - 1) / n, where C has
each one's cooperation against each other. As n grows those become integral operators on the square
of (p_c, p_d). A Gauss rule makes each a small matrix again.
"""

import numpy as np
from scipy.special import roots_legendre

import reactive_core as rc

SIDE = 30


def triples(p_c, p_d):
    return np.column_stack([np.ones(p_c.size), p_c.ravel(), p_d.ravel()])


def cooperation(players, opponents):
    pairs = players.repeat(len(opponents), axis=0), np.tile(opponents, (len(players), 1))
    return rc.pair_metrics(*pairs, metrics=["cooperation"])["cooperation"].reshape(len(players), -1)


def eigen(kernel):
    """The operator's eigenvalues, by falling modulus, and its first eigenfunction at the nodes."""
    values, vectors = np.linalg.eig(kernel * weights)
    order = np.argsort(-abs(values))
    return values[order], vectors[:, order[0]].real / (weights @ vectors[:, order[0]].real)


# The nodes crowd to the edges, since cooperation jumps at two corners.
roots, of_roots = roots_legendre(SIDE)
axis, of_axis = (
    (1 + np.sin(np.pi / 2 * roots)) / 2,
    of_roots * np.cos(np.pi / 2 * roots) * np.pi / 4,
)
nodes, weights = triples(*np.meshgrid(axis, axis)), np.outer(of_axis, of_axis).ravel()
kernel = cooperation(nodes, nodes)

values, limit = eigen(kernel)
mean = rc.reactive_means(nodes)["cooperation"]
(of_limit, shared), (_, of_mean) = np.cov(limit, mean, aweights=weights)
print(f"EigenJesus: eigenvalue {values[0].real:.6f}, and the next has modulus {abs(values[1]):.3f}")
print(f"its limit correlates with mean cooperation at {shared / (of_limit * of_mean) ** 0.5:.4f}")
print(f"EigenMoses: eigenvalues {eigen(2 * kernel - 1)[0][:6].round(5).tolist()}")

print("players, and how far EigenJesus is from its limit and from mean cooperation, all of mean 1")
for size in 100, 400, 1600:
    pool = triples(*np.random.default_rng(0).random((2, size)))
    standings = rc.tournament(pool, metrics=["cooperation"]).players
    found = np.array(
        [
            [player.eigenjesus for player in standings],
            cooperation(pool, nodes) @ (weights * limit),
            [player.reactive_means["cooperation"] for player in standings],
        ]
    )
    rating, *others = found / found.mean(axis=1, keepdims=True)
    print(size, *(f"{np.std(rating - other):.4f}" for other in others))
