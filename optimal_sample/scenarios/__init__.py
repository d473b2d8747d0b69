"""Every planning question in flat form, where an input is a flag, a column or a keyword of `sweep`."""
