"""From attributes as people have them to the matrix X."""

from nx_nac.covariates.categories import Category
from nx_nac.covariates.numbers import Number
from nx_nac.covariates.tags import Tags
from nx_nac.covariates.text import Text
from nx_nac.covariates.vectors import Vector

__all__ = ["Category", "Number", "Tags", "Text", "Vector"]
