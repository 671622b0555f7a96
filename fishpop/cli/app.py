"""The `fishpop` command and its subcommands."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from fishpop.cli.command import command_group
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
GROUPS = {"simulate": ("basin", "removal", "behavior"), "plan": ("detection", "basin")}

app = command_group(
    "Fish population estimates from removal and mark-recapture catch sheets.\n\n"
    "Give fishpop the CSV or Excel sheet that you already have. Every command has its own --help.",
    examples=[
        "fishpop estimate catches.csv",
        "fishpop estimate --catch 38,26,12",
        "fishpop basin catches.xlsx --strata strata.csv -o report.html",
    ],
)
simulate = command_group(
    "Find how wrong a survey could be, from fish of known number.",
    examples=["fishpop simulate basin", "fishpop simulate removal --p 0.35,0.25,0.15"],
)
plan = command_group(
    "Work out the sites and passes that next season needs.",
    examples=["fishpop plan detection --density 0.5 --efficiency 0.2"],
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
    pass


def _register(name: str, parent: typer.Typer) -> None:
    if find_spec(f"fishpop.cli.{name}"):
        import_module(f"fishpop.cli.{name}").register(parent)


for _name in COMMAND_MODULES:
    _register(_name, app)
for _name, _group in {"simulate": simulate, "plan": plan}.items():
    for _command in GROUPS[_name]:
        _register(f"{_name}_{_command}", _group)
    app.add_typer(_group, name=_name)
