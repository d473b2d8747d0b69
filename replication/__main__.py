from .run import main

main(prog_name="python -m replication")
