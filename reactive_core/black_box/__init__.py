"""Players whose rule is code. It runs in the caller's process, and never in the service.

policies, agents      the two ways to write one: from the history, or with a state of its own
axelrod_bridge        Axelrod's players, and `axelrod_player` for the other direction
answers               from what the code returns to chances, or to an error that says where
screening             checks that refuse code which would be judged wrongly
tabulating, unfolding the exact form of a policy, and of an agent
movers, simulation    any player in many matches at once, and the loop that plays them
"""
