"""What a program can rely on, found by using whichever surge is imported.

It must run on every release, so it imports nothing from the tests, and looks for each feature.
"""

import dataclasses
import importlib
import inspect
import json
import numbers
import re
import sys
from collections import defaultdict
from pathlib import Path

import click
import pandas as pd
from click.testing import CliRunner

import surge
from surge.cli import main

PACKAGES = ("", ".plots", ".report", ".tide", ".screen", ".blocks", ".gev", ".analysis", ".store")
ONCE_EXPORTED = {".analysis": ("Analysis", "analyse", "fit")}
RISE = "year,p17_m,p50_m,p83_m\n2000,0,0,0\n2100,0.6,1.0,1.5\n"
# These are keyed by data, such as a period or an estimator, and their entries are all alike.
KEYED_BY_DATA = ("return_levels", "levels_without", "lower_bounds", "datum_steps", "empty")


def surface():
    """It writes files into the working folder."""
    results = _results()
    return {
        "signatures": dict(_signatures()),
        "options": dict(_options(main, "surge")),
        "attributes": _types(results, _attributes),
        "json": _types(_printed_json(results), _entries),
    }


def _signatures():
    """Each exported name; for a function, whether each parameter is required, and its place."""
    for package in PACKAGES:
        module = importlib.import_module(f"surge{package}")
        for name in getattr(module, "__all__", ONCE_EXPORTED.get(package, ())):
            found = getattr(module, name)
            parameters = inspect.signature(found).parameters if inspect.isfunction(found) else {}
            yield (
                f"surge{package}.{name}",
                {
                    p.name: {
                        "required": p.default is p.empty,
                        "position": place if p.kind is p.POSITIONAL_OR_KEYWORD else None,
                    }
                    for place, p in enumerate(parameters.values())
                    if p.kind is not p.VAR_KEYWORD
                },
            )


def _options(command, name):
    for option in command.params:
        if isinstance(option, click.Option):
            kind = "flag" if option.is_flag else "repeatable" if option.multiple else "value"
            yield from ((f"{name} {flag}", kind) for flag in (*option.opts, *option.secondary_opts))
    for word, inner in getattr(command, "commands", {}).items():
        yield f"{name} {word}", "command"
        yield from _options(inner, f"{name} {word}")


def _results():
    """Synthetic cases that between them fill nearly every key. A release does those that it can."""
    from surge.blocks import annual_blocks
    from surge.screen import screen
    from surge.tide import fit_tide

    record, takes = (
        surge.demo_record().between(2005, 2024),
        inspect.signature(surge.analyse).parameters,
    )
    levels = record.levels.copy()
    levels.iloc[5000] += 4
    record = dataclasses.replace(record, levels=levels)
    options = {"bootstrap": 20, "lower_bounds": {2010: 1.2}}
    if "exceed" in takes:
        options |= {"exceed": [0.2, 1.0], "shape_prior": (0.05, 0.2)}
    results = {"analysis": surge.analyse(record, **options), "record": record}
    maxima = results["analysis"].years["maximum"].dropna().reset_index()
    results["table"] = surge.fit(maxima, bootstrap=20)
    results |= {"tide": fit_tide(record), "screening": screen(record)}
    results["blocks"] = annual_blocks(results["tide"].residual)
    if "design" in surge.__all__:
        Path("rise.csv").write_text(RISE)
        brief = {"rise": "rise.csv", "life": (2030, 2080), "datum_offset": -4.3, "exceed": 5.0}
        results["design"] = surge.design(record, bootstrap=20, shape_prior=(0.05, 0.2), **brief)
    if "neighbours" in takes:
        from surge.study.synthetic import synthetic_neighbour, synthetic_record

        site = synthetic_record(years=12, outages=False)
        site = dataclasses.replace(site, levels=site.levels[site.levels.index.month > 2])
        near = synthetic_neighbour(years=12)
        results["with a neighbour"] = surge.analyse(site, neighbours=[near], bootstrap=20)
    return results


def _printed_json(results):
    found = {
        name: result.to_dict() for name, result in results.items() if hasattr(result, "to_dict")
    }
    results["record"].between(2024).levels.rename("level_m").to_csv("levels.csv")
    for command in (
        "import levels.csv --station pier --lat 45",
        "imports pier",
        "report --jobs 1",
        "refresh --jobs 1",
        "study paper --replicates 2 --jobs 1",
    ):
        if command.split()[0] in main.commands:
            printed = CliRunner().invoke(main, [*command.split(), "--json"], catch_exceptions=False)
            found[" ".join(re.findall(r"^\w+|paper", command))] = json.loads(printed.stdout)
    return found


def _types(roots, children):
    """The types that are found at each path, such as `design.levels[].year`."""
    found, pending = defaultdict(set), list(roots.items())
    while pending:
        path, value = pending.pop()
        found[path].add(_type_name(value))
        pending += children(path, value)
    return {path: sorted(found[path]) for path in sorted(found)}


def _type_name(value):
    kinds = {
        "null": type(None),
        "boolean": bool,
        "number": numbers.Real,
        "text": str,
        "mapping": dict,
        "sequence": (list, tuple),
        "table": pd.DataFrame,
        "series": pd.Series,
    }
    return next((name for name, kind in kinds.items() if isinstance(value, kind)), "object")


def _entries(path, value):
    if isinstance(value, list):
        return [(f"{path}[]", entry) for entry in value]
    # A message's values may change.
    if not isinstance(value, dict) or path.endswith(".values"):
        return []
    if path.endswith((*KEYED_BY_DATA, "years")):
        return [(f"{path}.*", entry) for entry in value.values()]
    if path.endswith(".estimates"):
        return [pair for k, v in value.items() for pair in ((f"{path}.*", v), (f"{path}:{k}", ""))]
    return [(f"{path}.{key}", entry) for key, entry in value.items()]


def _attributes(path, value):
    """The columns of a table, and the attributes of surge's own objects to a depth of four."""
    if isinstance(value, pd.DataFrame):
        return [(f"{path}[{column}]", "") for column in value.columns if isinstance(column, str)]
    if path.count(".") >= 4 or path.endswith((".values", ".diagnostics", ".evidence")):
        return []
    if type(value).__module__.startswith("surge") and not isinstance(value, str | dict):
        names = (name for name in dir(value) if not name.startswith("_"))
        return [(f"{path}.{name}", getattr(value, name, None)) for name in names]
    entries = value.values() if isinstance(value, dict) else value
    return (
        [(f"{path}[]", entry) for entry in entries]
        if isinstance(value, dict | list | tuple)
        else []
    )


if __name__ == "__main__":
    json.dump(surface(), sys.stdout)
