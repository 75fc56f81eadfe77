"""UTide's table of constituents and its nodal corrections, without the rest of UTide.

`import utide` also loads its solver, and with that scipy.signal and scipy.stats, which take a fifth
of the time of a whole `surge analyse`. So its folder is entered here under a private name, whose
`__init__` is never run. A program's own `import utide` is not affected.
"""

import importlib
import importlib.machinery
import importlib.util
import sys

_PRIVATE_NAME = "_utide_for_surge"


def _enter_utides_folder() -> None:
    installed = importlib.util.find_spec("utide")
    if installed is None:
        raise ModuleNotFoundError("No module named 'utide'", name="utide")
    package = importlib.machinery.ModuleSpec(_PRIVATE_NAME, None, is_package=True)
    package.submodule_search_locations = installed.submodule_search_locations
    sys.modules[_PRIVATE_NAME] = importlib.util.module_from_spec(package)


_enter_utides_folder()
_harmonics = importlib.import_module(f"{_PRIVATE_NAME}.harmonics")

ut_constants = _harmonics.ut_constants
FUV = _harmonics.FUV
