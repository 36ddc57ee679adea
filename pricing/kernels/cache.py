"""Compiled kernels on disk, kept so that no state of the folder can change a price.

numba's own cache maps signatures to numbered files through an index, and one failed write can
leave the index pointing at another kernel's code. Here there is no index. A file's name is a
digest of all that went into its code, its first bytes are a digest of that name and its contents,
and it appears whole or not at all. Whatever fails those checks is compiled again.
"""

import contextlib
import hashlib
import os
import pickle
import secrets
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, compiler, serialize
from numba.core.runtime import rtsys
from numba.misc.appdirs import user_cache_dir

_SUFFIX = ".kernel"
_DIGEST_BYTES = hashlib.sha256().digest_size
# Earlier releases' kernels are cleared out after this long. One still in use is merely recompiled.
_KEPT_SECONDS = 180 * 86_400


def cache_folder() -> Path:
    """The user's own, never the install's: numba's probe of an unwritable one hangs on Windows."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen) / "trellis"
    return Path(user_cache_dir("trellis", appauthor=False)) / "kernels"


class KernelCache(caching.NullCache):  # type: ignore[misc]
    """Takes the place of a numba dispatcher's cache. It never raises: it only saves time."""

    def __init__(self, function: Callable[..., Any], options: str) -> None:
        self._function, self._options = function, options

    def load_overload(self, signature: Any, context: Any) -> Any:
        with contextlib.suppress(Exception):
            path = self._path(signature, context.codegen())
            stored = path.read_bytes()
            seal, contents = stored[:_DIGEST_BYTES], stored[_DIGEST_BYTES:]
            if seal == _seal(path, contents):
                # All that loading needs. The rest of the compiler takes half a second to import.
                rtsys.initialize(context)
                return compiler.CompileResult._rebuild(context, *pickle.loads(contents))
        with contextlib.suppress(Exception):
            _do_without_blas()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(Exception):
            # Such code holds addresses, which mean nothing in another process.
            if not compiled.library.has_dynamic_globals:
                path = self._path(signature, compiled.codegen)
                contents = serialize.dumps(compiled._reduce())
                _write_whole(path, _seal(path, contents) + contents)
                _clear_old_files(path.parent)

    def _path(self, signature: Any, codegen: Any) -> Path:
        tools = sys.version, numba.__version__, np.__version__
        settings = numba.config.OPT, numba.config.BOUNDSCHECK, self._options
        # A named tuple's type prints its members' types, but not which is which.
        arguments = [(kind, getattr(kind, "fields", ())) for kind in signature]
        parts = (*tools, *settings, codegen.magic_tuple(), arguments, *_recipe(self._function))
        digest = hashlib.sha256(repr(parts).encode()).hexdigest()
        return cache_folder() / f"{self._function.__name__}-{digest[:32]}{_SUFFIX}"


def _do_without_blas() -> None:
    """Before it compiles, numba would import scipy.linalg, only to speed up `np.correlate`."""
    from numba.np import linalg

    def refuse() -> None:
        raise ImportError

    probe, linalg.ensure_blas = linalg.ensure_blas, refuse
    try:
        import numba.np.arraymath  # noqa: F401
    finally:
        linalg.ensure_blas = probe


def _recipe(function: Callable[..., Any]) -> Iterator[object]:
    """The code that is loaded, with every helper and constant that numba compiles into it."""

    def of_code(code: CodeType) -> Iterator[object]:
        yield code.co_qualname, code.co_code, code.co_names, code.co_argcount
        for constant in code.co_consts:
            yield from of_code(constant) if isinstance(constant, CodeType) else [constant]
        for name in code.co_names:
            named = function.__globals__.get(name)
            if (helper := getattr(named, "py_func", None)) is not None:
                yield from _recipe(helper)
            else:
                yield named.__name__ if isinstance(named, ModuleType) else named

    yield function.__module__, function.__defaults__
    yield from of_code(function.__code__)


def _seal(path: Path, contents: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + contents).digest()


def _write_whole(path: Path, contents: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    draft = path.with_name(f"draft-{secrets.token_hex(8)}{_SUFFIX}")
    try:
        draft.write_bytes(contents)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _clear_old_files(folder: Path) -> None:
    for path in folder.glob(f"*{_SUFFIX}"):
        if path.stat().st_mtime < time.time() - _KEPT_SECONDS:
            path.unlink()
