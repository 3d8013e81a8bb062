"""`python -m stargas` is the `stargas` command."""

from stargas.cli import main

if __name__ == "__main__":
    main()
