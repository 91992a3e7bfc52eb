"""The methods, as objects that carry their settings. Pass one as ``method=``."""

from nx_nac.methods._auto import Auto
from nx_nac.methods._casc import CASC
from nx_nac.methods._covariates import Covariates
from nx_nac.methods._generalized import Generalized
from nx_nac.methods._nac import NAC
from nx_nac.methods._network import Network
from nx_nac.methods._score import SCORE
from nx_nac.methods._sdp import SDP

__all__ = ["CASC", "NAC", "SCORE", "SDP", "Auto", "Covariates", "Generalized", "Network"]
