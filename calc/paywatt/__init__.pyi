# The public names. Type checkers read this file, and so does __init__.py, to load them lazily.
# It declares no __all__, since mypy would then take `from paywatt import *` to import nothing.

from .cashflow.financing.result import FinancingResult as FinancingResult
from .community.api import community_risk as community_risk
from .community.closed_form import cluster_risk as cluster_risk
from .community.result import CommunityResult as CommunityResult
from .errors import InfeasibleError as InfeasibleError
from .errors import InputError as InputError
from .errors import PaywattError as PaywattError
from .errors import ServiceError as ServiceError
from .errors import SolverError as SolverError
from .finance import IRRWarning as IRRWarning
from .finance import Metrics as Metrics
from .finance import annuity_factor as annuity_factor
from .finance import irr as irr
from .finance import irr_roots as irr_roots
from .finance import levelised_cost as levelised_cost
from .finance import mirr as mirr
from .finance import npv as npv
from .finance import payback as payback
from .finance import present_worth_factor as present_worth_factor
from .inputs.community import Community as Community
from .inputs.options import Comparison as Comparison
from .inputs.outages import Failures as Failures
from .inputs.payback import PaybackInputs as PaybackInputs
from .inputs.scenario import Scenario as Scenario
from .inputs.tariff import Tariff as Tariff
from .notes import Note as Note
from .options.result import ComparisonResult as ComparisonResult
from .readers.api import bill as bill
from .readers.api import inspect as inspect
from .readers.documents import example_path as example_path
from .readers.meter.data import MeterData as MeterData
from .readers.prices.api import inspect_prices as inspect_prices
from .readers.prices.data import PriceData as PriceData
from .saidi.api import saidi_payback as saidi_payback
from .saidi.result import PaybackResult as PaybackResult
from .simulation.api import survive as survive
from .simulation.survival import Survival as Survival
from .site.design import Design as Design
from .sizing.api import run as run
from .sizing.api import value as value
from .sizing.npv_range import NpvRange as NpvRange
from .sizing.proposal import Proposal as Proposal
from .sizing.realistic.result import Realistic as Realistic
from .sizing.result import SizingResult as SizingResult
from .studies.compare import compare as compare
from .studies.ladder import Ladder as Ladder
from .studies.ladder import ladder as ladder
from .studies.portfolio import batch as batch
from .studies.portfolio_result import Portfolio as Portfolio
from .studies.result import StudyResult as StudyResult
from .studies.sensitivity import sweep as sweep
from .tariff.billing import Bill as Bill
from .tariff.fitting import BillFit as BillFit

__version__: str
