"""The warming process. It asks for a turn before each case, and ends when its parent does."""

import contextlib
import os
import sys

from pricing.kernels.cache import cache_folder
from pricing.warming.cases import cases, warm


def serve() -> None:
    # Nothing that it compiled would outlive it without a folder to keep it in.
    cache_folder().mkdir(parents=True, exist_ok=True)
    if not os.access(cache_folder(), os.W_OK):
        return
    for case in cases():
        print(flush=True)
        if not sys.stdin.readline():
            return
        # The user meets any failure where it can be explained. The other cases are still of use.
        with contextlib.suppress(Exception):
            warm(case)
