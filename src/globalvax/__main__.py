"""`python -m globalvax`."""

from globalvax.cli import main

main()
