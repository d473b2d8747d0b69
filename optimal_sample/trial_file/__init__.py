"""Any trial, in its user's own words: its parts, the model that they make, and the file that holds them."""
