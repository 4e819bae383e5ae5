"""Every public name of the top level, by which it then goes in pickles and in help."""

from .._checks.plane import PlaneProof
from .._checks.rank_two import RankTwoProof
from .._checks.roof import RoofProof
from .._checks.squares import SumOfSquares
from .._checks.support import SupportProof
from .._run.messages import ToleranceWarning, TrajectoryWarning, UnphysicalStateWarning
from .certificates import Certificate, certify
from .e_op import tau3_e_op
from .loading import load
from .lower_bounds import tau3, tau3_approx, tau3_lower_bound
from .symmetric import (
    ghz_coordinates,
    ghz_symmetric_state,
    ghz_w_line,
    ghz_witness,
    tau3_ghz_symmetric,
)
from .tangle import Tangle
from .three_tangle import three_tangle
from .transforms import (
    align,
    align_super,
    ghz_twirl,
    ghz_twirl_super,
    normal_form,
    normal_form_super,
    pipeline_super,
)
from .upper_bounds import Bounds, Decomposition, decompose, tau3_bounds, tau3_upper_bound

__all__ = [
    "Bounds",
    "Certificate",
    "Decomposition",
    "PlaneProof",
    "RankTwoProof",
    "RoofProof",
    "SumOfSquares",
    "SupportProof",
    "Tangle",
    "ToleranceWarning",
    "TrajectoryWarning",
    "UnphysicalStateWarning",
    "align",
    "align_super",
    "certify",
    "decompose",
    "ghz_coordinates",
    "ghz_symmetric_state",
    "ghz_twirl",
    "ghz_twirl_super",
    "ghz_w_line",
    "ghz_witness",
    "load",
    "normal_form",
    "normal_form_super",
    "pipeline_super",
    "tau3",
    "tau3_approx",
    "tau3_bounds",
    "tau3_e_op",
    "tau3_ghz_symmetric",
    "tau3_lower_bound",
    "tau3_upper_bound",
    "three_tangle",
]

for _name in __all__:
    globals()[_name].__module__ = __name__.partition(".")[0]
