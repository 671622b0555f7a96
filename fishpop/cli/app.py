"""The `fishpop` command and its subcommands."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from fishpop.cli.command import epilog
from fishpop.version import __version__

COMMAND_MODULES = (
    "estimate",
    "basin",
    "check_fit",
    "recapture",
    "tidy",
    "template",
    "calibrate",
    "compare",
)
GROUPS = {
    "simulate": (
        "How wrong could a survey be? Bias and coverage of a method under a design.",
        ("basin", "removal", "behavior"),
    ),
    "plan": ("How many sites and passes does next season need?", ("detection", "basin")),
}

app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="rich",
    context_settings={"help_option_names": ["--help", "-h"]},
    epilog=epilog(
        [
            "fishpop estimate catches.csv",
            "fishpop estimate --catch 38,26,12",
            "fishpop basin catches.xlsx --strata strata.csv -o report.html",
        ]
    ),
)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fishpop {__version__}")
        raise typer.Exit


@app.callback()
def fishpop(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """Fish population estimates from removal and mark-recapture catch sheets."""


def _register(name: str, parent: typer.Typer) -> None:
    if find_spec(f"fishpop.cli.{name}"):
        import_module(f"fishpop.cli.{name}").register(parent)


for _name in COMMAND_MODULES:
    _register(_name, app)
for _name, (_help, _commands) in GROUPS.items():
    _group = typer.Typer(help=_help, no_args_is_help=True)
    for _command in _commands:
        _register(f"{_name}_{_command}", _group)
    app.add_typer(_group, name=_name)
