"""Run one step: `python -m globalvax.steps MODULE.FUNCTION --ARGUMENT VALUE ...`.

An argument that is no number, word or path is JSON, or the name of a file of `inputs/`.
"""

import sys

from globalvax.steps._fork_server import hand_over


def main() -> None:
    if len(sys.argv) < 2 or "." not in sys.argv[1]:
        sys.exit(__doc__)
    if (status := hand_over(sys.argv[1:])) is not None:
        sys.exit(status)
    from globalvax.steps._calling import run_step, set_up

    set_up()
    run_step(sys.argv[1], sys.argv[2:])


if __name__ == "__main__":
    main()
