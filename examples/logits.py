"""Train a PyTorch policy against every reactive opponent at once, with no rollouts."""

import torch

import reactive_core as rc

torch.manual_seed(0)
network = torch.nn.Sequential(torch.nn.Linear(3, 8), torch.nn.Tanh(), torch.nn.Linear(8, 1))
optimiser = torch.optim.Adam(network.parameters(), lr=0.05)
# Round one, then after CC, CD, DC and DD: whether it is round one, and the last two moves.
histories = torch.tensor([[1.0, 0, 0], [0, 1, 1], [0, 1, -1], [0, -1, 1], [0, -1, -1]])
# Against all reactive opponents defection pays best, so train against the responsive ones.
opponents = rc.Uniform(responsiveness=(0.7, 1))

for step in range(101):
    chances = network(histories).squeeze(1).sigmoid()
    strategy = rc.MemoryOne(p0=chances[0], p=chances[1:])
    result = rc.gradient(strategy, opponents=opponents, discount=0.96, metrics=["score"])
    slopes = result.gradient["score"]
    optimiser.zero_grad()
    # The slopes are by the chances. Autograd carries them on to the logits and the weights.
    chances.backward(-torch.tensor([slopes["p0"], *slopes["p"]], dtype=chances.dtype))
    optimiser.step()
    if step % 50 == 0:
        print(f"step {step}: mean score {result['score']:.3f}")
