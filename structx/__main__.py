from structx.cli import main

main()
