"""Players whose rule is code. It runs in the caller's process unless it has a `Host`.

player                the one protocol, to which `as_player` adapts each kind where it enters
policies, agents      the two ways to write one: from the history, or with a state of its own
python_code           what those two share
axelrod_bridge        Axelrod's players, and `axelrod_player` for the other direction
spelling              how moves are written for the code: as booleans, letters or its own labels
answers               from what the code returns to chances, or to an error that says where
probing               asks about a few fixed matches, for the next two
screening             refuses code whose matches would affect each other
conventions, spies    refuses code that was written for other histories
cautions              warns of code that may have been
tabulating, unfolding the exact form of a policy, and of an agent
scripts               opponents whose luck is drawn beforehand
simulation            the loop that plays many matches at once
sides                 plays them in several parts, for players that take much memory
episodes              one match at a time, for a learner that runs the loop itself
"""
