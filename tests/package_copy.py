"""A copy of the package that a test may edit."""

import shutil

from demodb.common.resources import PACKAGE, resource_folder


def copy_package(folder):
    shutil.copytree(PACKAGE, folder / "demodb", ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("indicators", "loaders", "queries", "migrations"):
        shutil.copytree(resource_folder(name), folder / name)
