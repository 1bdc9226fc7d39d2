"""The best site for a facility and the best bearing for its street or aisle grid."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, OptionError, OutputError, RotlocError
from .version import VERSION

if TYPE_CHECKING:
    from .gis.locate import Plan, locate
    from .solver.rotated.solve import Solution, solve
    from .solver.rotated.sweep import Sweep, sweep

__version__ = VERSION
__all__ = [
    "InputError",
    "OptionError",
    "OutputError",
    "Plan",
    "RotlocError",
    "Solution",
    "Sweep",
    "locate",
    "solve",
    "sweep",
]

# Imported on first use: `--help` needs no NumPy, and `solve` no GDAL.
_HOMES = {
    "Plan": ".gis.locate",
    "locate": ".gis.locate",
    "Solution": ".solver.rotated.solve",
    "solve": ".solver.rotated.solve",
    "Sweep": ".solver.rotated.sweep",
    "sweep": ".solver.rotated.sweep",
}


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_HOMES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
