from caretier.cli.app import main

main()
