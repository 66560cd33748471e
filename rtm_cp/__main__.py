from rtm_cp.cli import main

main(prog_name="rtm-cp")
