"""Modules of earlier releases that now live elsewhere. Their old names still import."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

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
    "surge.settings": "surge.analysis.settings",
    "surge.synthetic": "surge.study.synthetic",
    "surge.variables": "surge.blocks.variables",
    "surge.analysis.neighbours": "surge.analysis.built",
    "surge.analysis.neighbours.link": "surge.neighbours.link",
    "surge.analysis.neighbours.result": "surge.neighbours.neighbourhood",
    "surge.gev.distribution": "surge.curves.distribution",
    "surge.store.config": "surge.analysis.config",
}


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
