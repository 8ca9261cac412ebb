"""The libraries that a run depends on."""

import os
import platform
from contextlib import AbstractContextManager, nullcontext
from functools import cache
from importlib import metadata
from typing import Any

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_LIBRARIES = ("gnep_hybrid", "numpy", "scipy", "python-flint", "clarabel", "scs", "highspy")


@cache
def version_of(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def library_versions() -> dict[str, str]:
    return {"python": platform.python_version()} | {name: version_of(name) or "unknown" for name in _LIBRARIES}


def single_threaded() -> AbstractContextManager[Any]:
    """The matrices are small: more BLAS threads only contend, and make results depend on the machine."""
    if all(os.environ.get(name) == "1" for name in THREAD_VARIABLES):
        return nullcontext()
    import scipy.linalg  # noqa: F401  (only libraries that are already loaded can be limited)
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1)
