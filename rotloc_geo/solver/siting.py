"""What is asked about the sites on a street network or in a street plan."""

from __future__ import annotations

from dataclasses import dataclass

from .arrays import Floats
from .geometry.land import AllowedLand
from .models.centre import Centre
from .models.median import Median
from .models.model import Model
from .travel.access import AccessPoints
from .travel.network import Network
from .travel.routing import NetworkSites

MODELS: dict[str, type[Model]] = {"minisum": Median, "minimax": Centre}


@dataclass(frozen=True)
class Siting:
    """`count` new sites beside the existing ones: on any plots, or else on the streets."""

    model: type[Model]
    count: int
    seed: int
    existing: AccessPoints
    plots: AccessPoints | None
    allowed: AllowedLand  # for sites on the streets; the plots are all allowed

    def model_for(
        self, network: Network, weights: Floats, offered: NetworkSites, existing: NetworkSites
    ) -> Model:
        """Return the model that chooses among the offered sites."""
        costs = network.costs(offered + existing, weights)
        return self.model(*costs, self.count, n_existing=len(existing), seed=self.seed)
