"""What all families share, and all that their users may know of them."""

from frailcop.copulas.base.copula import Copula, check_copula

__all__ = ["Copula", "check_copula"]
