"""The planning engine. It knows the protocols in `study`, `lattice` and `wording`, and no family."""
