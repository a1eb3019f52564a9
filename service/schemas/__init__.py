"""The parts of the wire contract that questions share, in pydantic."""
