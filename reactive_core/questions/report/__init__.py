"""All that a report says of some strategies. `assembly` asks the other questions for it."""
