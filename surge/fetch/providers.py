"""The table of data providers. Nothing outside `fetch/` names one."""

from surge.core.choices import SourceName
from surge.core.record import CANADIAN_CREDIT, UHSLC_CREDIT
from surge.fetch import gesla, iwls, meds, uhslc
from surge.fetch.catalogue import is_canadian
from surge.fetch.provider import Provider, Role, Silence

# In order of rank: where two have a reading in the same hour, the earlier row's is used.
_TABLE = (
    Provider(
        SourceName.MEDS,
        "MEDS archive",
        Role.FALLBACK,
        Silence.BEFORE_LAST_READING,
        holds="Canadian stations",
        serves=is_canadian,
        policy=meds.POLICY,
        download=meds.download,
        credit=lambda listing: CANADIAN_CREDIT,
        probe=meds.PROBE,
        request_years=meds.REQUEST_YEARS,
        advice=meds.advice,
        whole_history=True,
        trust_unverified_gaps=False,
    ),
    Provider(
        SourceName.GESLA,
        "GESLA",
        Role.ARCHIVE,
        Silence.BETWEEN_READINGS,
        holds="Canadian stations, and its own records by their ids",
        serves=gesla.serves,
        policy=gesla.POLICY,
        download=gesla.download,
        credit=gesla.credit,
        probe=gesla.PROBE,
        request_years=gesla.REQUEST_YEARS,
        catalogue=gesla.catalogue,
        rejected=gesla.rejected,
        doubts=gesla.doubts,
        whole_history=True,
    ),
    Provider(
        SourceName.IWLS,
        "IWLS service",
        Role.RECENT,
        Silence.AFTER_FIRST_READING,
        holds="Canadian stations",
        serves=is_canadian,
        policy=iwls.POLICY,
        download=iwls.download,
        credit=lambda listing: CANADIAN_CREDIT,
        probe=iwls.PROBE,
        catalogue=iwls.catalogue,
        look_up=iwls.look_up,
        holdings=iwls.holdings,
        facts=iwls.facts,
        rejected=iwls.rejected,
    ),
    Provider(
        SourceName.UHSLC,
        "UHSLC mirror",
        Role.FALLBACK,
        Silence.BETWEEN_READINGS,
        holds=" and ".join(uhslc.NUMBERS),
        serves=lambda code: code in uhslc.NUMBERS,
        policy=uhslc.POLICY,
        download=uhslc.download,
        credit=lambda listing: UHSLC_CREDIT,
        probe=uhslc.PROBE,
        doubts=uhslc.doubts,
        own_zero=True,
    ),
)
PROVIDERS: dict[str, Provider] = {provider.name: provider for provider in _TABLE}


def in_roles(*roles: Role) -> list[Provider]:
    """The providers that have these roles, role by role."""
    return [provider for role in roles for provider in PROVIDERS.values() if provider.role is role]
