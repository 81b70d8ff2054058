"""Finds analyses: any module of `demodb.analyses` that has an `ANALYSIS`."""

import importlib
import pkgutil
from typing import Any

from demodb import analyses
from demodb.analyses.framework.definition import Analysis
from demodb.errors import unknown


def analysis_names() -> list[str]:
    modules = [module.name for module in pkgutil.iter_modules(analyses.__path__)]
    return [m.replace("_", "-") for m in modules if m != "framework" and not m.startswith("_")]


def module_name(analysis: str) -> str:
    return f"{analyses.__name__}.{analysis.replace('-', '_')}"


def find_analysis(name: str) -> Analysis[Any]:
    if name.lower().replace("_", "-") not in analysis_names():
        raise unknown("analysis", name, analysis_names())
    analysis: Analysis[Any] = importlib.import_module(module_name(name.lower())).ANALYSIS
    return analysis


def all_analyses() -> list[Analysis[Any]]:
    return [find_analysis(name) for name in analysis_names()]
