"""Writing files so that a crash leaves the old ones whole."""

import os
from collections.abc import Mapping
from pathlib import Path


def replace_files(contents: Mapping[Path, bytes]) -> None:
    """Write every file beside its target first, and only then move them all into place.

    The caller holds a lock, so the temporary names can be fixed: a killed run's are reused.
    """
    staged = {path: path.with_name(f".{path.name}.tmp") for path in contents}
    try:
        for path, temporary in staged.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            with temporary.open("wb") as stream:
                stream.write(contents[path])
                stream.flush()
                os.fsync(stream.fileno())
        for path, temporary in staged.items():
            temporary.replace(path)
    finally:
        for temporary in filter(Path.is_file, staged.values()):
            temporary.unlink()
