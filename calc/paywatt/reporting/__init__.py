"""For paywatt's own front ends: what a report shows, beyond a result's public attributes.

A front end only lays these out. The names are listed in `__init__.pyi`, and each is imported when
first used, so that a payback report does not wait for the optimizer. They are not public, and may
change with any release.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
