from rtm_cp.cli import run

run()
