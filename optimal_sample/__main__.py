"""Run the command as ``python -m optimal_sample``."""

from optimal_sample.cli import main  # Not relative: the calculator's workers load this file by its path.

if __name__ == "__main__":
    main(prog_name="optimal-sample")
