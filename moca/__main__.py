"""`python -m moca` is the `moca` command."""

from moca.cli.main import main

if __name__ == "__main__":
    main()
