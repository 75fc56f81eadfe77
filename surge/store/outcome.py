"""Which of a download's failures matter, and what to say about them."""

from dataclasses import dataclass, field

from surge.fetch.provider import Provider, Role
from surge.fetch.providers import PROVIDERS
from surge.fetch.replies import FetchError, UnreachableError
from surge.store.coverage import may_hold_earlier_years, not_fetched, unanswered
from surge.store.holding import Holding
from surge.store.plan import Plan
from surge.store.services import Services
from surge.support.phrases import counted


@dataclass(frozen=True)
class Synced:
    """How one station's download went.

    `asked` is false if it has no source to ask. `offline` is why, if no source could be reached.
    `errors` are failures that leave something not fetched, and `warnings` those that do not.
    """

    asked: bool = False
    offline: str | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def judged(
    services: Services,
    plan: Plan,
    holding: Holding | None,
    failures: dict[str, list[FetchError]],
    warnings: list[str],
) -> Synced:
    """`failures` has a list for each provider tried. `holding` is None if nothing was stored."""
    last_errors = [errors[-1] if errors else None for errors in failures.values()]
    offline = bool(failures) and all(isinstance(e, UnreachableError) for e in last_errors)
    errors, warnings = [], list(warnings)
    for name, failed in failures.items():
        provider = PROVIDERS[name]
        if not failed or (offline and (len(failures) > 1 or provider.role is not Role.FALLBACK)):
            continue
        cause = next((error for error in reversed(failed) if error.reply), failed[-1])
        text = (
            f"{plan.code}: {counted(len(failed), 'request')} to {provider.label} failed: "
            f"{services.explain(provider, plan.code, cause)}."
        )
        if holding is None:
            errors.append(f"{text} Nothing was stored. Run the command again later.")
        elif _leaves_a_hole(provider, plan, holding):
            errors.append(
                f"{text} What did arrive is stored, and the rest is marked as not fetched. "
                f"{provider.advice(plan.code)}"
            )
        elif provider.role is Role.ARCHIVE or not plan.is_refresh:
            warnings.append(f"{text} The record has no hole because of it.")
    return Synced(True, str(last_errors[0]) if offline else None, errors, warnings)


def _leaves_a_hole(provider: Provider, plan: Plan, holding: Holding) -> bool:
    if provider.role is Role.RECENT or not (plan.reserve or plan.is_refresh):
        return True
    if not plan.is_refresh:
        return bool(unanswered(holding))
    # A scheduled refresh must not fail for ever over early years that a dead fallback may hold.
    earlier = provider.role is Role.ARCHIVE and holding.extents and may_hold_earlier_years(holding)
    return bool(earlier or not_fetched(holding))
