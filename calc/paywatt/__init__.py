"""Does solar with a battery or generator pay back once outages count, and how big should it be?

The names in `__all__` are the public interface, and are declared in `__init__.pyi`. Each is
imported when first used, so that `paywatt.payback` does not wait for pandas or a solver.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
