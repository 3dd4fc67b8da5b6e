from rebaseline.cli.main import main

main()
