from arl_cli.cli.process import main

main()
