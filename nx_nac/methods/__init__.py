"""The methods, as objects that carry their settings. Pass one as ``method=``."""

from nx_nac.methods.covariates import Covariates
from nx_nac.methods.generalized import Generalized
from nx_nac.methods.nac import NAC

__all__ = ["NAC", "Covariates", "Generalized"]
