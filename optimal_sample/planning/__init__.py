"""The searches for the best design of a `Trial`, and what is then said about it. They know no shorthand."""
