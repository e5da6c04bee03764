"""`python -m edgeloc` is the `edgeloc` command."""

from edgeloc.cli import main

if __name__ == "__main__":
    main()
