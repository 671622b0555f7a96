"""The `fishpop` command and its subcommands."""

from typing import Annotated

import typer

from fishpop.cli import (
    basin,
    calibrate,
    check_fit,
    compare,
    estimate,
    plan_basin,
    plan_detection,
    recapture,
    simulate_basin,
    simulate_behavior,
    simulate_removal,
    template,
    tidy,
)
from fishpop.cli.command import command_group
from fishpop.version import __version__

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


for module in (estimate, basin, check_fit, recapture, tidy, template, compare, calibrate):
    module.register(app)
for module in (simulate_basin, simulate_removal, simulate_behavior):
    module.register(simulate)
for module in (plan_detection, plan_basin):
    module.register(plan)
app.add_typer(simulate, name="simulate")
app.add_typer(plan, name="plan")
