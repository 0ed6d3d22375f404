from npcftrace.cli import main

main(prog_name="npcftrace")
