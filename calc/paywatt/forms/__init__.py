"""For paywatt's own front ends: lay out a form of inputs, and read a filled-in one.

The names are listed in `__init__.pyi`, and each is imported when first used. They are not public,
and may change with any release.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
