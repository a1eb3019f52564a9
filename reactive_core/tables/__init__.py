"""Tables of strategies, by one definition of their columns, for files and data frames alike."""
