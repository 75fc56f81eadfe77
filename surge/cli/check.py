"""`surge check`."""

import sys
from pathlib import Path

import click

from surge.cli import options


@click.command()
@options.data_dir
@options.as_json
def check(data_dir: Path, as_json: bool) -> None:
    """Ask each data service one small question, to see that it works.

    The exit status is 1 if a service that `surge fetch` needs did not answer as expected.
    """
    from surge.cli.terminal import print_error, print_json, say
    from surge.fetch.provider import Role
    from surge.fetch.providers import in_roles
    from surge.store import checks
    from surge.store.folder import Store
    from surge.store.services import Services

    services, results = Services(Store(data_dir)), []
    for provider in in_roles(*Role):
        results.append(result := checks.check(services, provider))
        if as_json:
            continue
        verdict = "works" if result.ok else "FAILED"
        if not (result.ok or result.needed):
            verdict = "failed, but it is only a fallback"
        say(f"{provider.title}: {verdict} ({result.seconds} s)", style="bold")
        say(f"  Asked for: {result.asked}")
        say(f"  Expected:  {result.expected}")
        say(f"  Received:  {result.received}")
    if as_json:
        print_json([vars(result) for result in results])
    if any(result.needed and not result.ok for result in results):
        print_error(
            "a service that `surge fetch` needs did not answer as expected. Check the "
            "network and try again later. If a reply was saved, send it with a fault report."
        )
        sys.exit(1)
