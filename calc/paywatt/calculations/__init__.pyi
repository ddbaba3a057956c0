# The names of paywatt.calculations. Type checkers read this file, and so does __init__.py.

# A year's bill.
from .bills import BillInputs as BillInputs
from .bills import bill_of as bill_of

# A solved site, kept and priced again.
from .designs import NeedsSolving as NeedsSolving
from .designs import WhatIf as WhatIf
from .designs import slimmed as slimmed

# The key under which a result is cached.
from .digests import digest_of as digest_of

# The papers' equations.
from .equations import option_equations as option_equations
from .equations import saidi_equations as saidi_equations

# Ways to pay for any project.
from .offers import compare_offers as compare_offers

# PV output.
from .solar import pv_output_kw_per_kw as pv_output_kw_per_kw
