"""`paywatt.bill` for inputs that are validated already, so that a fault can name its cell."""

from paywatt.readers.api import BillInputs, bill_of

__all__ = ["BillInputs", "bill_of"]
