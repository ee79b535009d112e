from ediary.cli.main import main

main()
