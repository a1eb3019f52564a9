"""Climb to the memory-one strategy that earns most against opponents who learn, and audit it."""

import numpy as np
from scipy.optimize import minimize

import reactive_core as rc

DISCOUNT, LEARNING = 0.96, 30


def loss(chances):
    strategy = rc.MemoryOne(p0=chances[0], p=chances[1:])
    found = rc.gradient(strategy, discount=DISCOUNT, learning=LEARNING, metrics=["score"])
    slopes = found.gradient["score"]
    return -found["score"], -np.array([slopes["p0"], *slopes["p"]])


start = np.random.default_rng(1).random(5)
best = minimize(loss, start, jac=True, bounds=[(0, 1)] * 5, method="SLSQP")
shaper = rc.MemoryOne(p0=best.x[0], p=best.x[1:])
audit = rc.audit(shaper, discount=DISCOUNT)

print(f"against learners: from {-loss(start)[0]:.2f} to {-best.fun:.2f}")
print("p0, and after CC, CD, DC and DD:", best.x.round(2))
print(f"the best of all opponents earns {audit.best_response_score:.2f},", end=" ")
print(f"and leaves it {audit.score_against_best_response:.2f}")
print(f"against its own copy it earns {audit.self_score:.2f}")
