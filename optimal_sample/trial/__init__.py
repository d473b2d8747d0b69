"""The one model of a trial: its levels, arms and schedule, and what any design of it costs and shows."""
