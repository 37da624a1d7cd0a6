# SPDX-License-Identifier: GPL-3.0-or-later
"""A user's Python source, which travels to the workers so that they need no shared disk."""

import functools
import sys
import types
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Program:
    """Modules as (name, source), each after those that it imports, and the folder they are from."""

    modules: tuple[tuple[str, bytes], ...]
    folder: str

    def get(self, name: str) -> Any:
        """Something that the last module defines, or None."""
        return getattr(_loaded(self), name, None)

    def names(self) -> list[str]:
        """Of all that it defines."""
        return list(vars(_loaded(self)))


@functools.lru_cache(maxsize=8)
def _loaded(program: Program) -> types.ModuleType:
    if program.folder not in sys.path:
        sys.path.append(program.folder)
    for index, (name, source) in enumerate(program.modules):
        # The user's link may have the name of a real module, which must not be replaced.
        is_last = index == len(program.modules) - 1
        module = types.ModuleType(f"_thz_link_{name}" if is_last else name)
        module.__file__ = f"{program.folder}/{name}.py"
        sys.modules[module.__name__] = module
        exec(compile(source, module.__file__, "exec"), vars(module))
    return module
