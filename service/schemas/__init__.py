"""The pydantic types that the requests and responses of several questions share.

base                strict field types, the base class of requests, and readable validation errors
strategies          the JSON forms of a strategy
conditions          payoffs, opponent distributions and the other conditions of play
condition_keywords  the same conditions, as keywords of the clients' methods
answers             the base classes of responses, and the health and error responses
"""
