from pathlib import Path

from optimal_sample.cli.evidence import replicate

replicate(prog_name="python -m replication", default_map={"output": Path(__file__).with_name("output")})
