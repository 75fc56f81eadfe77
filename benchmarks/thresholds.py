"""Which of screening's thresholds matter: each is set in turn a fifth lower and a fifth higher.

Each case is screened once as it is, and every call of a detector is recorded. For a setting, only
the calls that read the threshold are repeated. The case is screened again only if one of them
returns something new. See docs/validation/thresholds.md.
"""

import argparse
import ast
import importlib
import inspect
import itertools
import sys
from collections import Counter
from dataclasses import dataclass, field
from graphlib import TopologicalSorter
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from benchmarks import SHARED, screening_cases
from surge.screen import grid, screening
from surge.tide.harmonic import TideModel

PACKAGE = Path(screening.__file__).parent
CHANGE = 0.2
# These are definitions. So is every constant whose name starts with an underscore.
NOT_THRESHOLDS = {"HALF_A_TIDE", "DAY", "WEEK", "MONTH", "YEAR", "SWING_DAYS"}
# Each depends only on its arguments, so a call can be repeated alone.
DETECTORS = {
    detector.__code__: detector
    for detector in vars(screening).values()
    if inspect.isfunction(detector)
    and detector.__module__.startswith("surge.screen.")
    and detector.__module__ not in (grid.__name__, screening.__name__)
}
GROUPS = ("event", "fault", "storm")


@dataclass
class Threshold:
    """`settings` has, for each value tried, the new value of each constant by module and name.

    `noticed` has the first case that changed: by group for a verdict, or under "real" for a flag.
    """

    name: str
    value: float
    settings: dict
    noticed: dict = field(default_factory=dict)


def statements_by_module():
    """Each module's assignments and imports from the package. No module precedes its imports."""
    found = {}
    for path in sorted(PACKAGE.glob("[!_]*.py")):
        found[f"surge.screen.{path.stem}"] = [
            node
            for node in ast.parse(path.read_text(encoding="utf-8")).body
            if isinstance(node, ast.Assign)
            or (isinstance(node, ast.ImportFrom) and node.module.startswith("surge.screen."))
        ]
    imports = {
        module: [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
        for module, nodes in found.items()
    }
    return {module: found[module] for module in TopologicalSorter(imports).static_order()}


def names_in(node):
    return [part.id for part in ast.walk(node) if isinstance(part, ast.Name)]


def find_thresholds():
    """Every public constant of the package that is a single number."""
    statements, found = statements_by_module(), []
    for module, nodes in sorted(statements.items()):
        constants = vars(importlib.import_module(module))
        targets = (node.targets[0] for node in nodes if isinstance(node, ast.Assign))
        for name in itertools.chain(*map(names_in, targets)):
            value = constants[name]
            if type(value) in (int, float) and name[0] != "_" and name not in NOT_THRESHOLDS:
                settings = {
                    new: with_dependants(statements, module, name, new)
                    for new in values_to_try(name, value)
                }
                found.append(Threshold(f"{module.split('.')[-1]}.{name}", value, settings))
    return found


def values_to_try(name, value):
    if isinstance(value, int):
        step = max(round(CHANGE * abs(value)), 1)
        return value - step, value + step
    if name.endswith("QUANTILE") and value > 0.5:  # It is the tail that changes by a fifth.
        return 1 - (1 - value) * (1 + CHANGE), 1 - (1 - value) * (1 - CHANGE)
    lower, higher = value * (1 - CHANGE), value * (1 + CHANGE)
    if name.endswith("SHARE") and value < 1 <= higher:
        higher = (value + 1) / 2
    return lower, higher


def with_dependants(statements, home, name, value):
    """The new value of a constant, and of all that import it or are computed from it."""
    changes = {home: {name: value}}
    for module, nodes in statements.items():
        new = changes.setdefault(module, {})
        for node in nodes:
            if isinstance(node, ast.ImportFrom):
                source = changes[node.module]
                new |= {a.name: source[a.name] for a in node.names if a.name in source}
            elif new.keys() & names_in(node.value):
                scope = vars(sys.modules[module]) | new
                exec(ast.unparse(node), scope)
                new |= {target: scope[target] for target in names_in(node.targets[0])}
    return {(module, key): new[key] for module, new in changes.items() for key in new}


class CachedModel(TideModel):
    """Fits the tide once to each set of readings."""

    def __init__(self, record):
        super().__init__(record, "loess")
        self.tides = {}

    def fit(self, used):
        key = np.packbits(used).tobytes()
        if key not in self.tides:
            self.tides[key] = super().fit(used)
        return self.tides[key]


@dataclass
class Call:
    detector: object
    arguments: dict
    reads: set = field(default_factory=set)
    result: object = None

    def is_unchanged(self):
        result = self.detector(**self.arguments)
        if isinstance(result, list):
            return result == self.result
        return np.array_equal(result, self.result)


class Baseline:
    """A case screened with the thresholds as they are, and which names each detector read."""

    def __init__(self, case):
        self.record, self.model = case.record, CachedModel(case.record)
        self.calls, self.shared_reads, self._running = [], set(), []
        sys.setprofile(self._trace)
        try:
            self.result = self._screen()
        finally:
            sys.setprofile(None)

    def _screen(self):
        start = screening.unscreened(self.record, self.model, ())
        return screening.screened(self.record, self.model, start, ())

    def _trace(self, frame, event, returned):
        module, code = frame.f_globals.get("__name__", ""), frame.f_code
        if not module.startswith("surge.screen."):
            return
        if event == "call":
            if code in DETECTORS and not self._running:
                self.calls.append(Call(DETECTORS[code], dict(frame.f_locals)))
                self._running.append(frame)
            # The grid keeps its measures from one detector to the next, so all may depend on them.
            is_own = self._running and module != grid.__name__
            reads = self.calls[-1].reads if is_own else self.shared_reads
            reads.update((module, name) for name in code.co_names)
        elif event == "return" and frame in self._running:
            self.calls[-1].result = returned
            self._running.clear()

    def screened_with(self, setting):
        """The screening with other values of some constants, or None if they change nothing."""
        calls = [call for call in self.calls if not call.reads.isdisjoint(setting)]
        is_shared = not self.shared_reads.isdisjoint(setting)
        if not (calls or is_shared):
            return None
        patches = [patch.object(sys.modules[m], name, new) for (m, name), new in setting.items()]
        try:
            for change in patches:
                change.start()
            if not is_shared and all(call.is_unchanged() for call in calls):
                return None
            return self._screen()
        finally:
            patch.stopall()


def spans(result):
    return [
        (flag.kind, flag.start, flag.end, flag.excluded, flag.doubtful) for flag in result.flags
    ]


def try_case(case, thresholds):
    """Notes each threshold that the case is first in its group to notice. Gives its verdicts."""
    baseline = Baseline(case)
    verdicts, flags = case.verdicts(baseline.result), spans(baseline.result)
    for threshold in thresholds:
        for value, setting in threshold.settings.items():
            if case.group in threshold.noticed:
                break
            if (result := baseline.screened_with(setting)) is None:
                continue
            where = f"{case.name} (at {value:.4g})"
            if case.is_real and spans(result) != flags:
                threshold.noticed.setdefault("real", where)
            if case.verdicts(result) != verdicts:
                threshold.noticed[case.group] = where
    return verdicts


def report(thresholds, verdicts):
    table = pd.DataFrame(
        [{"threshold": t.name, "value": t.value, **t.noticed} for t in thresholds],
        columns=["threshold", "value", *GROUPS, "real"],
    ).set_index("threshold")
    noticed = table.drop(columns="value").notna()
    by_verdict = noticed[list(GROUPS)].any(axis=1)
    print(table[["value"]].join(noticed.map({True: "yes", False: "-"}.get)).to_string())
    print(f"\nVerdicts as the thresholds stand\n{pd.Series(verdicts).sort_index().to_string()}")
    print(f"\nOf {len(table)} thresholds, those noticed by\n{noticed.sum().to_string()}")
    print(f"\nA verdict changes: {by_verdict.sum()}")
    print(f"Only a flag on a real record changes: {(noticed['real'] & ~by_verdict).sum()}")
    print(f"Nothing changes: {(~noticed.any(axis=1)).sum()}")
    return table


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shared", type=Path, default=SHARED)
    parser.add_argument("--seed", type=int, default=41)
    parser.add_argument("--every", type=int, default=12, help="screen every Nth long gauge whole")
    parser.add_argument("--only", default="", help="thresholds whose module.NAME holds this text")
    parser.add_argument("--csv", type=Path, help="write the first case that notices each threshold")
    options = parser.parse_args()
    thresholds = [found for found in find_thresholds() if options.only in found.name]
    verdicts = Counter()
    for case in itertools.chain(
        screening_cases.labelled_events(options.shared),
        screening_cases.synthetic_faults(options.shared, options.seed),
        screening_cases.added_storms(options.shared, options.seed),
        screening_cases.whole_records(options.shared, options.every),
    ):
        print(f"{case.group}: {case.name}", file=sys.stderr)
        label = case.name.split()[-1] if case.group == "event" else ""
        verdicts.update((case.group, label, verdict) for verdict in try_case(case, thresholds))
    table = report(thresholds, verdicts)
    if options.csv:
        table.to_csv(options.csv)


if __name__ == "__main__":
    main()
