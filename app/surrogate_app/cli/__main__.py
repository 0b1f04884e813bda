from surrogate_app.cli import main

main()
