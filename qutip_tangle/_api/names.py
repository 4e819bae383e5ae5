"""Every public name of the top level, by which it then goes in pickles and in help."""

from .._checks.contraction import ContractionProof as ContractionProof
from .._checks.plane import PlaneProof as PlaneProof
from .._checks.rank_two import RankTwoProof as RankTwoProof
from .._checks.roof import RoofProof as RoofProof
from .._checks.squares import SumOfSquares as SumOfSquares
from .._checks.support import SupportProof as SupportProof
from .._run.messages import ToleranceWarning as ToleranceWarning
from .._run.messages import TrajectoryWarning as TrajectoryWarning
from .._run.messages import UnphysicalStateWarning as UnphysicalStateWarning
from .certificates import Certificate as Certificate
from .certificates import certify as certify
from .e_op import tau3_e_op as tau3_e_op
from .loading import load as load
from .lower_bounds import tau3 as tau3
from .lower_bounds import tau3_approx as tau3_approx
from .lower_bounds import tau3_lower_bound as tau3_lower_bound
from .symmetric import ghz_coordinates as ghz_coordinates
from .symmetric import ghz_symmetric_state as ghz_symmetric_state
from .symmetric import ghz_w_line as ghz_w_line
from .symmetric import ghz_witness as ghz_witness
from .symmetric import tau3_ghz_symmetric as tau3_ghz_symmetric
from .tangle import Tangle as Tangle
from .three_tangle import three_tangle as three_tangle
from .transforms import align as align
from .transforms import align_super as align_super
from .transforms import ghz_twirl as ghz_twirl
from .transforms import ghz_twirl_super as ghz_twirl_super
from .transforms import normal_form as normal_form
from .transforms import normal_form_super as normal_form_super
from .transforms import pipeline_super as pipeline_super
from .upper_bounds import Bounds as Bounds
from .upper_bounds import Decomposition as Decomposition
from .upper_bounds import decompose as decompose
from .upper_bounds import tau3_bounds as tau3_bounds
from .upper_bounds import tau3_upper_bound as tau3_upper_bound

_PUBLIC = [name for name in dir() if not name.startswith("_")]

for _name in _PUBLIC:
    globals()[_name].__module__ = __name__.partition(".")[0]
