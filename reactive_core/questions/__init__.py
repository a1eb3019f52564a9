"""The questions that users ask. Each checks its arguments and returns a frozen result."""
