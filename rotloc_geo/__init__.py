"""Find the best site for a facility and the best bearing for its street or aisle grid."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError, OptionError, OutputError, RotlocError, RotlocWarning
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
    "RotlocWarning",
    "Solution",
    "Sweep",
    "locate",
    "solve",
    "sweep",
]

# These names are imported on first use, so that `--help` loads no NumPy and `solve` no GDAL.
_MODULES = {
    "Plan": ".gis.locate",
    "locate": ".gis.locate",
    "Solution": ".solver.rotated.solve",
    "solve": ".solver.rotated.solve",
    "Sweep": ".solver.rotated.sweep",
    "sweep": ".solver.rotated.sweep",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
