"""A round robin or a network: who meets whom, how their matches go, and what that ranks them."""
