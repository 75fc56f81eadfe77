"""UTide's table of constituents and its nodal corrections, without the rest of UTide.

`import utide` also loads its solver, and with that scipy.signal and scipy.stats, which take a fifth
of the time of a whole `surge analyse`.
"""

import importlib
import importlib.util
import sys
from types import ModuleType


def _import_harmonics_alone() -> ModuleType:
    """The package is entered without running its `__init__`, and is then forgotten again.

    So a program's own `import utide`, before or after this, gets the whole of it.
    """
    if "utide" in sys.modules or not (installed := importlib.util.find_spec("utide")):
        return importlib.import_module("utide.harmonics")
    sys.modules["utide"] = importlib.util.module_from_spec(installed)
    try:
        return importlib.import_module("utide.harmonics")
    finally:
        for name in [name for name in sys.modules if name.partition(".")[0] == "utide"]:
            del sys.modules[name]


_harmonics = _import_harmonics_alone()
ut_constants = _harmonics.ut_constants
FUV = _harmonics.FUV
