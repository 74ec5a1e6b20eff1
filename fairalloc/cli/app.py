"""The commands, and what becomes of an error that escapes one."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated

import typer

import fairalloc
from fairalloc.cli import compare, listing, plugin, questions, run, schema, starter
from fairalloc.errors import InputError

#: What a shell reports for a command that was stopped by a closed pipe.
CLOSED_PIPE = 141

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"fairalloc {fairalloc.__version__}")
        raise typer.Exit


@app.callback(invoke_without_command=True)
def _root(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Fair allocation of indivisible goods: allocate, audit, search, and refute conjectures.

    Exit status: 0 as expected, 1 not as expected, 2 bad input, 3 undecided, 4 a fault,
    130 interrupted.
    """
    if context.invoked_subcommand is None:
        typer.echo(context.get_help(), err=True)
        raise typer.Exit(2)


for _command in (questions.allocate, questions.check, questions.find, questions.claim):
    app.command()(_command)
app.command()(run.run)
app.command()(compare.compare)
app.command("list")(listing.list_definitions)
app.command()(starter.init)
app.command()(schema.schema)
app.add_typer(plugin.app, name="plugin")


def invoke(arguments: Sequence[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        return _dispatch(list(arguments))
    except BrokenPipeError:
        return CLOSED_PIPE


def _dispatch(arguments: list[str]) -> int:
    command = typer.main.get_command(app)
    flags = arguments[: arguments.index("--")] if "--" in arguments else arguments
    try:
        with command.make_context(
            "fairalloc", list(arguments), help_option_names=["-h", "--help"]
        ) as context:
            command.invoke(context)
    except typer.Exit as end:
        return end.exit_code
    except BrokenPipeError:
        raise
    except (Exception, KeyboardInterrupt) as error:
        from fairalloc.cli.ending import report_escape

        cause = _usage_error(error) if isinstance(error, typer.TyperException) else error
        return report_escape(cause, "--json" in flags, "--traceback" in flags)
    return 0


def _usage_error(error: typer.TyperException) -> InputError:
    context = getattr(error, "ctx", None)
    path = context.command_path if context else "fairalloc"
    return InputError(f"{error.format_message()}\nSee '{path} --help'.".lstrip())
