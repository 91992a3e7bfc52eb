"""The methods, as objects that carry their settings. Pass one as ``method=``."""

from nx_nac.methods.auto import Auto
from nx_nac.methods.casc import CASC
from nx_nac.methods.covariates import Covariates
from nx_nac.methods.generalized import Generalized
from nx_nac.methods.nac import NAC
from nx_nac.methods.network import Network
from nx_nac.methods.score import SCORE
from nx_nac.methods.sdp import SDP

__all__ = ["CASC", "NAC", "SCORE", "SDP", "Auto", "Covariates", "Generalized", "Network"]
