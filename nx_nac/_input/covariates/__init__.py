"""From attributes as people have them to the matrix X."""

from nx_nac._input.covariates.categories import Category
from nx_nac._input.covariates.numbers import Number
from nx_nac._input.covariates.tags import Tags
from nx_nac._input.covariates.text import Text
from nx_nac._input.covariates.vectors import Vector

__all__ = ["Category", "Number", "Tags", "Text", "Vector"]
