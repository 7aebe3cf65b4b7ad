"""Options and output that several commands share."""

from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from rich.console import Console

SettingsFile = Annotated[
    str, typer.Argument(metavar="[PRESET | FILE.yaml]", help="A preset's name, or a settings file.")
]
Assignments = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="KEY=VALUE", help="Change a setting: dotted key, YAML value."),
]


def console() -> "Console":
    """Prints users' text as it is, with nothing in it taken for markup."""
    from rich.console import Console

    screen = Console(markup=False, highlight=False, emoji=False)
    if not screen.is_terminal:
        screen.width, screen.soft_wrap = 120, True
    return screen
