"""Shortcuts for tests of whole analyses."""

from dataclasses import replace

import surge


def quick(record, **options):
    return surge.analyse(record, **{"bootstrap": 0, "screen": False} | options)


def codes(analysis):
    return [message.code for message in analysis.messages]


def message(analysis, code):
    (found,) = (message for message in analysis.messages if message.code == code)
    return found


def century(estimate):
    return estimate.return_levels[100]


def without_months(record, *months):
    return replace(record, levels=record.levels[~record.levels.index.month.isin(months)])
