"""The tables. Importing this package registers every module's models on `Base`."""

import importlib
import pkgutil

from demodb.store.models.base import Base

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["Base"]
