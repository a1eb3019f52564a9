"""Run the `reactive-means` command, for `python -m service`."""

from service.cli import main

if __name__ == "__main__":
    main()
