"""The algorithms: one with every option, and a short one for each task."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from rotloc_geo.options.catalogue import CATALOGUE
from rotloc_geo.options.filters import LAYER_FILTERS
from rotloc_geo.options.option import Option

_READING = ("where", "skip_invalid", "src_crs")
_RESULTS = (
    "The layers go into one GeoPackage and open as one group. The <b>report</b> is a page to hand "
    "over: open it from the Results Viewer."
)


@dataclass(frozen=True)
class Form:
    name: str
    title: str
    result: str  # what the group of layers is called
    help: str
    basic: tuple[str, ...]
    advanced: tuple[str, ...] | None  # None for all the others, and a sink for each layer
    layers: tuple[str, ...] = ()  # of the GeoPackage, which a model can pass on
    required: tuple[str, ...] = ()
    defaults: Mapping[str, object] = field(default_factory=dict)
    places: str = "Places"

    @property
    def is_full(self) -> bool:
        return self.advanced is None

    def options(self) -> list[Option]:
        """Those that the dialog offers. The filters of its further layers come last."""
        if self.advanced is None:
            # Routes are asked for by giving their output a destination.
            own = [one for one in CATALOGUE.values() if one.name != "routes" and not one.filters]
        else:
            own = [CATALOGUE[name] for name in (*self.basic, *self.advanced)]
        return own + [LAYER_FILTERS[one.name] for one in own if one.is_layer]


def _help(what: str, how: str, example: str) -> str:
    example = f"<b>Example</b>, with the synthetic sample data: {example}"
    return "\n\n".join([what, how, example, _RESULTS])


FORMS = (
    Form(
        "site",
        "Best site and grid",
        "Site and grid",
        _help(
            "Finds where one new site should go, and which way its street or aisle grid should "
            "run, for the least travel from all your places.",
            "Choose the <b>places</b> and a <b>weight</b> such as people or trips. With "
            "<b>existing streets</b>, the saving is measured against their grid.",
            "in town.gpkg take <i>places</i>, the weight <i>trips</i>, and <i>lake</i> as land to "
            "avoid. The site goes on the shore, on a grid at about 53°.",
        ),
        ("weight", "within", "avoid", "streets", "title"),
        ("bearing_range", "objective", "group_by", "shared_grid", "zones", "spacing", *_READING),
        ("optimal_point", "grid_lines", "locus_arcs"),
    ),
    Form(
        "streetplan",
        "Street plan",
        "Street plan",
        _help(
            "Lays out streets and blocks at the best bearing that it finds, with the site on a "
            "junction. Trips are routed along those streets.",
            "Give a <b>block size</b> in metres. No new street crosses a <b>barrier</b>, so give "
            "the bridges as <b>streets to keep</b>. It needs SciPy.",
            "in town.gpkg take <i>places</i>, the weight <i>trips</i>, blocks of 100, <i>water</i> "
            "as barriers and <i>bridge</i> as a street to keep.",
        ),
        ("weight", "block", "boundary", "barriers", "keep_streets", "title"),
        ("street_width", "facilities", "bearing_range", "avoid", "routes", *_READING),
        ("optimal_point", "plan_streets", "plan_blocks"),
        required=("block",),
        defaults={"block": "100"},
    ),
    Form(
        "severalsites",
        "Several sites",
        "Sites",
        _help(
            "Finds several new sites on one grid. Each place uses its nearest site, new or "
            "existing.",
            "Choose the <b>number of sites</b> to add. A <b>reach</b> reports the share of the "
            "weight within that trip. The answer is the best found, unless you ask for a proof.",
            "in town.gpkg take <i>places</i>, the weight <i>trips</i>, 2 sites, <i>clinics</i> as "
            "existing sites and a reach of 800 m.",
        ),
        ("weight", "facilities", "existing", "reach", "title"),
        ("candidates", "within", "avoid", "bearing_range", "prove", *_READING),
        ("optimal_point", "grid_lines", "allocation"),
        defaults={"facilities": 2},
    ),
    Form(
        "rankplots",
        "Rank plots",
        "Ranked plots",
        _help(
            "Ranks the plots on offer by the travel to each from all your places, each on its own "
            "best grid.",
            "Choose the <b>candidate plots</b> and the <b>field that names them</b>. A polygon "
            "counts as its centroid. If the grid is settled, give its <b>fixed bearing</b>.",
            "in town.gpkg take <i>places</i>, the weight <i>trips</i>, and <i>plots</i> named by "
            "<i>name</i>. Plot B comes first.",
        ),
        ("weight", "candidates", "bearing", "title"),
        ("bearing_range", "within", "avoid", "streets", "objective", *_READING),
        ("optimal_point", "grid_lines", "ranked_candidates"),
        required=("candidates",),
    ),
    Form(
        "factorylayout",
        "Factory layout",
        "Factory layout",
        _help(
            "Finds sites for new machines or rooms among those that stay, and the bearing of the "
            "aisles, for the least carrying.",
            "The <b>flow table</b> has the columns <i>from</i>, <i>to</i> and <i>flow</i>. A name "
            "that is not in the <b>ID field</b> gets a new site. It needs SciPy.",
            "take factory_floor.csv, the ID field <i>name</i> and factory_flows.csv, and tick "
            "<i>planar</i>. Assembly, Inspection and Store are placed.",
        ),
        ("id_field", "flows", "src_crs", "title"),
        ("bearing", "bearing_range", "x_field", "y_field", "spacing", "routes", "skip_invalid"),
        ("optimal_point", "grid_lines", "routes"),
        required=("id_field", "flows"),
        defaults={"routes": True},
        places="Places that stay (machines, docks)",
    ),
    Form(
        "solve",
        "Optimal site and grid",
        "Site and grid",
        "Finds where a new site should go, and which way a street or aisle grid should run, so "
        "that travel along that grid from all your places is least. This algorithm has every "
        "option, for models and scripts; the others here are its short forms.\n\n"
        "Choose the <b>places</b> (homes, depots, machines) and a <b>weight</b> such as people or "
        "trips. Lines and polygons count as their centroids. Any CRS works, degrees too; lengths "
        "come out in metres.\n\n"
        "You get the site (<b>optimal point</b>), the <b>grid lines</b> through it, and its path "
        "as the grid turns (<b>locus arcs</b>), lighter where travel is cheaper. The log gives the "
        "bearing, the mean trip and the saving. Outputs with nothing in them are not loaded.\n\n"
        "<b>Grid spacing</b> changes only the drawing. In a layer with no CRS it is in drawing "
        "units.\n\n"
        "<b>Example</b>, with the synthetic sample data: in town.gpkg take <i>places</i> and the "
        "weight <i>trips</i>. The grid runs at about 54°.",
        tuple(name for name, one in CATALOGUE.items() if one.basic),
        None,
    ),
)
