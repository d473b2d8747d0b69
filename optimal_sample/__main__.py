"""Run the command as ``python -m optimal_sample``."""

from .cli import main

if __name__ == "__main__":
    main(prog_name="optimal-sample")
