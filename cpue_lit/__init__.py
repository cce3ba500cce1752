"""Abundance indices, tuned stock assessments and quota errors from catch and effort."""

from . import datasets
from .errors import DataWarning, InputError

__all__ = ["DataWarning", "InputError", "datasets"]
