"""What all families share, and all that their users may know of them."""

from typing import TYPE_CHECKING

from frailcop._runtime import lazy

if TYPE_CHECKING:
    from frailcop.copulas.base.copula import Copula as Copula
    from frailcop.copulas.base.copula import check_copula as check_copula
else:
    __getattr__, __dir__, __all__ = lazy.exports(
        __name__,
        {
            "Copula": "copula",
            "check_copula": "copula",
        },
    )
