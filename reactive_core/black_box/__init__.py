"""Players whose rule is code. It runs in the caller's process, and never in the service.

policies, agents      the two ways to write one: from the history, or with a state of its own
axelrod_bridge        Axelrod's players, and `axelrod_player` for the other direction
hosted                players that the host starts, such as programs
answers               from what the code returns to chances, or to an error that says where
patience              the limit on the time of one call
screening             checks that refuse code which would be judged wrongly
tabulating, unfolding the exact form of a policy, and of an agent
scripts               opponents whose luck is drawn beforehand
movers, simulation    any player in many matches at once, and the loop that plays them
episodes              one match at a time, for a learner that runs the loop itself
"""
