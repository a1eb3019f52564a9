"""The kinds of strategy. Each checks its own numbers and compiles to one `MooreMachine`."""
