"""Numba, for installations in which it has no cache or does not import."""

import warnings
from collections.abc import Callable
from typing import Any

from tracker.errors import InputError

__all__ = ["njit", "to_fixed_tuple"]
_PIP = "PIP_BREAK_SYSTEM_PACKAGES=1 pip install --user"

try:
    import numba
    from numba.np.unsafe.ndarray import to_fixed_tuple
except Exception as error:  # it fails in another way beside each package that it dislikes
    import numpy

    pinned = f'"numpy=={numpy.__version__}"'
    if "coverage" in str(error):
        remedy = f'it needs a newer coverage: {_PIP} "coverage>=7.6.1"'
    elif isinstance(error, ModuleNotFoundError) and error.name == "numba":
        remedy = f'install it: {_PIP} numba "coverage>=7.6.1" {pinned}'
    else:
        remedy = (
            f"it may be too old for numpy {numpy.__version__}: {_PIP} --upgrade numba {pinned}; or "
            "remove a numpy that pip put over the system's"
        )
    raise InputError(f"numba does not import ({' '.join(str(error).split())}); {remedy}") from error


def njit(**options: Any) -> Callable[[Any], Any]:
    """Numba's. Where there is no folder to cache in, kernels are compiled at each start."""

    def compiled(function: Any) -> Any:
        try:
            return numba.njit(**options)(function)
        except RuntimeError as error:
            if "cannot cache" not in str(error):
                raise
        warnings.warn(
            "no folder is writable for numba's cache, so each start compiles for several seconds; "
            "set NUMBA_CACHE_DIR",
            stacklevel=1,
        )
        return numba.njit(**options | {"cache": False})(function)

    return compiled
