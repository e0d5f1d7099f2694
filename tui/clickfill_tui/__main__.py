from clickfill_tui.cli import main

main()
