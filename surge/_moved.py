"""Modules of earlier releases that now live elsewhere. Their old names still import."""

import importlib
import sys
from collections.abc import Callable
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "surge.atomic": "surge.support.atomic",
    "surge.choices": "surge.core.choices",
    "surge.errors": "surge.core.errors",
    "surge.interpolate": "surge.support.arrays",
    "surge.intervals": "surge.core.intervals",
    "surge.parallel": "surge.support.parallel",
    "surge.phrases": "surge.support.phrases",
    "surge.progress": "surge.support.progress",
    "surge.record": "surge.core.record",
    "surge.synthetic": "surge.study.synthetic",
    "surge.variables": "surge.blocks.variables",
    "surge.analysis.api": "surge.api.analysing",
    "surge.analysis.config": "surge.jobs.data_folder",
    "surge.analysis.diagnostics": "surge.display.diagnostics",
    "surge.analysis.exceedance": "surge.curves.exceedance",
    "surge.analysis.neighbours": "surge.infill.filled",
    "surge.analysis.neighbours.link": "surge.neighbours.link",
    "surge.analysis.neighbours.result": "surge.neighbours.neighbourhood",
    "surge.analysis.result": "surge.results.analysis",
    "surge.analysis.settings": "surge.settings",
    "surge.core.settings": "surge.settings",
    "surge.design.result": "surge.results.design",
    "surge.gev.distribution": "surge.curves.distribution",
    "surge.store.config": "surge.jobs.data_folder",
}
# The names that a package once exported, and that are now only in `surge` itself.
_ONCE_EXPORTED = {"surge.analysis": ("Analysis", "analyse", "fit"), "surge.design": ("design",)}


class _OldNames(MetaPathFinder, Loader):
    """Gives an old name a module that holds everything in the new one."""

    def find_spec(self, name: str, path: object, target: object = None) -> ModuleSpec | None:
        is_package = any(old.startswith(f"{name}.") for old in MOVED)
        return ModuleSpec(name, self, is_package=is_package) if name in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        contents = vars(importlib.import_module(MOVED[module.__name__]))
        vars(module).update({key: contents[key] for key in contents if not key.startswith("__")})


def keep_old_names() -> None:
    sys.meta_path.append(_OldNames())


def old_exports(package: str) -> Callable[[str], Any]:
    """A package's `__getattr__`, so that `from surge.analysis import analyse` still works."""

    def look_up(name: str) -> Any:
        if name not in _ONCE_EXPORTED[package]:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(importlib.import_module("surge"), name)

    return look_up
