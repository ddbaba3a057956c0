"""For paywatt's own front ends: what worksheet functions calculate, where no public call does it.

The names are listed in `__init__.pyi`, and each is imported when first used, so that a payback cell
does not wait for pandas or pvlib. They are not public, and may change with any release.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
