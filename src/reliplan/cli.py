"""The command line. Each command imports what it needs, so that help and `check` start quickly."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import reliplan
from reliplan.analyses.registry import KINDS, analysis_for, template_for
from reliplan.errors import InputError, RunError

BAD_INPUT = 2
FAILED = 1

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

Studies = Annotated[list[Path], typer.Argument(metavar="STUDY.yaml...", help="Study files.")]
Overrides = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="PATH=VALUE", help="Replace a value in every scenario."),
]


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"reliplan {reliplan.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the release.")
    ] = False,
) -> None:
    """Plan reliability tests when data is scarce and priors are uncertain.

    Exit status: 0 done, 2 bad input, 1 anything else.
    """


@app.command()
def run(
    context: typer.Context,
    studies: Studies,
    out: Annotated[Path, typer.Option(metavar="DIR", help="The results folder.")] = Path("results"),
    cores: Annotated[int | None, typer.Option(min=1, help="Cores to use; default all.")] = None,
    overrides: Overrides = None,
    untracked: Annotated[bool, typer.Option("--no-track", help="Leave MLflow out.")] = False,
    profile: Annotated[
        str | None, typer.Option(metavar="NAME", help="A Snakemake profile, such as slurm.")
    ] = None,
    published: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Printed figures to set beside the results."),
    ] = None,
) -> None:
    """Run studies, and print their conclusions. Arguments after -- go to Snakemake."""
    from reliplan.pipeline.launch import launch
    from reliplan.pipeline.settings import Settings, study_files

    settings = Settings(study_files(studies), out, tuple(overrides or ()), not untracked, published)
    if not launch(settings, cores, profile, context.obj or ()):
        raise typer.Exit(FAILED)


@app.command()
def check(studies: Studies, overrides: Overrides = None) -> None:
    """Validate studies, and say how each prior was read."""
    from reliplan.pipeline.settings import study_files
    from reliplan.reporting.wording import counted
    from reliplan.studies.loading import load_study

    for file in [load_study(path, overrides or ()) for path in study_files(studies)]:
        typer.echo(
            f"{file.path} is valid: {file.kind}, {counted(len(file.scenarios), 'scenario')}."
        )
        for name, scenario in file.scenarios.items():
            sweep = (
                f" (swept over {counted(len(scenario.grid.points), 'point')})"
                if scenario.grid
                else ""
            )
            typer.echo(f"  {name}{sweep}:")
            for line in analysis_for(file.kind).describe_priors(scenario.study) or ["no prior"]:
                typer.echo(f"    {line}")


@app.command()
def init(
    kind: Annotated[str, typer.Argument(help=f"One of: {', '.join(KINDS)}.")],
    file: Annotated[Path | None, typer.Argument(help="Where to write; default KIND.yaml.")] = None,
) -> None:
    """Write a commented study that runs as it is."""
    from reliplan.pipeline.storage import explain_os_error, write_text

    text, path = template_for(kind), file or Path(f"{kind}.yaml")
    if path.exists():
        raise InputError(f"'{path}' exists already.", "Name another file: none is overwritten.")
    try:
        write_text(path, text)
    except OSError as error:
        raise RunError(explain_os_error(error, path.parent)) from None
    typer.echo(f"Wrote {path}. Edit it, then: reliplan run {path}")


@app.command()
def compare(
    study: Annotated[str, typer.Argument(help="The study's name, or its file.")],
    runs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[OLD [NEW]]", help="Starts of run ids; default the last two."),
    ] = None,
    scenario: Annotated[str | None, typer.Option(metavar="NAME", help="Only this one.")] = None,
    listing: Annotated[bool, typer.Option("--list", help="List the tracked runs.")] = False,
) -> None:
    """Show what changed between tracked runs of a study."""
    from reliplan.pipeline.tracking.comparing import compare_versions

    compare_versions(study, runs or (), scenario, listing)


@app.command()
def ui(
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="Default 5000, or any free port.")
    ] = None,
) -> None:
    """Start MLflow's page on loopback, and print links to the runs."""
    from reliplan.pipeline.tracking.server import serve

    serve(port)


def main() -> None:
    """Run a command, turning our own errors into a message and an exit status."""
    arguments, extra = sys.argv[1:], []
    if arguments[:1] == ["run"] and "--" in arguments:
        split = arguments.index("--")
        arguments, extra = arguments[:split], arguments[split + 1 :]
    for stream in (sys.stdout, sys.stderr):  # a name that the terminal cannot show is no failure
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(arguments, prog_name="reliplan", obj=extra)
    except (InputError, RunError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(BAD_INPUT if isinstance(error, InputError) else FAILED)
