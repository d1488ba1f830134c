"""Japanese radio type-approval test methods as pytest suites.

The public API is listed in `api.py`. It loads on first use, so that an idle plugin costs nothing.
"""

import importlib
import importlib.util
from typing import TYPE_CHECKING

from pytest_radiocert.version import __version__ as __version__

if TYPE_CHECKING:
    from pytest_radiocert.api import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        is_private = name.startswith(("_", "pytest_")) and name != "__all__"
        if not is_private and importlib.util.find_spec(f"{__name__}.{name}") is None:
            api = importlib.import_module(f"{__name__}.api")
            if name == "__all__" or name in api.__all__:
                return getattr(api, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
