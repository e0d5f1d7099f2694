from clickfill_server.cli import main

main()
