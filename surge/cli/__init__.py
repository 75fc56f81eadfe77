"""The `surge` command. Each command imports its stages when it runs, so that help is instant."""

import atexit
import errno
import gc
import os
from typing import Any

import click

from surge.cli import analyse, design, reports, store, study
from surge.core.errors import SurgeError
from surge.version import __version__

_ONE_STATION_COMMANDS = ("analyse", "demo", "design", "fit")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return super().get_command(ctx, "analyse" if cmd_name == "analyze" else cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except SurgeError as error:
            raise click.ClickException(str(error)) from error
        except OSError as error:
            if error.errno == errno.EPIPE:
                raise
            raise click.ClickException(
                f"{error}. Check that the folder can be written to and that the disk has room."
            ) from error


@click.group(
    "surge",
    cls=_Commands,
    commands=[
        analyse.demo,
        analyse.analyse,
        analyse.fit,
        design.design,
        *store.COMMANDS,
        reports.report,
        reports.refresh,
        study.study,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="surge")
def main() -> None:
    """How high is the 100-year storm surge at a tide gauge, and how far can you trust it?

    Start with `surge demo`, which needs no data and no network.
    """
    # Our matrices are small: more threads gain nothing, and fight with those of parallel jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if click.get_current_context().invoked_subcommand in _ONE_STATION_COMMANDS:
        # Searching SciPy's and pandas' objects for garbage takes a tenth of a short run. Commands
        # that go through many stations need the memory back, and keep Python's default.
        gc.set_threshold(100_000)
    atexit.register(gc.freeze)
