"""The task `solve` and its presets."""

from ..catalogue import CATALOGUE
from ..option import Group, Kind, Option
from .spec import Dialog, Preset, TaskSpec

_READING = ("where", "skip_invalid", "src_crs")
_EXAMPLE = "\n\n<b>Example</b>, with the synthetic sample data: "
_TOWN = f"{_EXAMPLE}in town.gpkg take <i>places</i>, the weight <i>trips</i>, "

_ONE_SITE = Preset(
    "One site",
    "The least travel in total.",
    dialog=Dialog(
        "site",
        "Best site and grid",
        "Site and grid",
        "Finds where one new site should go, and which way its street or aisle grid should run, "
        "for the least travel from all your places.\n\n"
        "Choose the <b>places</b> and a <b>weight</b> such as people or trips. With <b>existing "
        "streets</b>, the saving is measured against their grid."
        f"{_TOWN}and <i>lake</i> as land to avoid. The site goes on the shore, on a grid at about "
        "53°.",
        ("weight", "within", "avoid", "streets", "title"),
        ("bearing_range", "objective", "group_by", "shared_grid", "zones", "spacing", *_READING),
        layers=("optimal_point", "grid_lines", "locus_arcs"),
    ),
)
_FAIREST = Preset(
    "The fairest site", "The worst-served place fares best.", defaults={"objective": "minimax"}
)
_SEVERAL = Preset(
    "Several sites",
    "Each place uses its nearest.",
    shown=("facilities", "prove"),
    required=("facilities",),
    defaults={"facilities": 2},
    dialog=Dialog(
        "severalsites",
        "Several sites",
        "Sites",
        "Finds several new sites on one grid. Each place uses its nearest site, new or existing."
        "\n\nChoose the <b>number of sites</b> to add. A <b>reach</b> reports the share of the "
        "weight within that trip. The answer is the best found, unless you ask for a proof."
        f"{_TOWN}2 sites, <i>clinics</i> as existing sites and a reach of 800 m.",
        ("weight", "facilities", "existing", "reach", "title"),
        ("candidates", "within", "avoid", "bearing_range", "prove", *_READING),
        layers=("optimal_point", "grid_lines", "allocation"),
    ),
)
_GROUPS = Preset(
    "A site for each group",
    "Such as each district.",
    shown=("group_by", "shared_grid"),
    required=("group_by",),
)
_STREET_PLAN = Preset(
    "A street plan",
    "Lay out streets and blocks.",
    shown=("block", "street_width"),
    required=("block",),
    defaults={"block": "100"},
    dialog=Dialog(
        "streetplan",
        "Street plan",
        "Street plan",
        "Lays out streets and blocks at the best bearing that it finds, with the site on a "
        "junction. Trips are routed along those streets.\n\n"
        "Give a <b>block size</b> in metres. No new street crosses a <b>barrier</b>, so give the "
        "bridges as <b>streets to keep</b>. It needs SciPy."
        f"{_TOWN}blocks of 100, <i>water</i> as barriers and <i>bridge</i> as a street to keep.",
        ("weight", "block", "boundary", "barriers", "keep_streets", "title"),
        ("street_width", "facilities", "bearing_range", "avoid", "routes", *_READING),
        layers=("optimal_point", "plan_streets", "plan_blocks"),
    ),
)
_PLOTS = Preset(
    "The best plot",
    "Rank the plots on offer.",
    shown=("candidates",),
    required=("candidates",),
    dialog=Dialog(
        "rankplots",
        "Rank plots",
        "Ranked plots",
        "Ranks the plots on offer by the travel to each from all your places, each on its own best "
        "grid.\n\n"
        "Choose the <b>candidate plots</b> and the <b>field that names them</b>. A polygon counts "
        "as its centroid. If the grid is settled, give its <b>fixed bearing</b>."
        f"{_TOWN}and <i>plots</i> named by <i>name</i>. Plot B comes first.",
        ("weight", "candidates", "bearing", "title"),
        ("bearing_range", "within", "avoid", "streets", "objective", *_READING),
        layers=("optimal_point", "grid_lines", "ranked_candidates"),
    ),
)
_LINKED = Preset(
    "Linked facilities",
    "Place them by a table of flows.",
    shown=("flows", "id_field"),
    required=("flows", "id_field"),
    defaults={"routes": True},
    dialog=Dialog(
        "factorylayout",
        "Factory layout",
        "Factory layout",
        "Finds sites for new machines or rooms among those that stay, and the bearing of the "
        "aisles, for the least carrying.\n\n"
        "The <b>flow table</b> has the columns <i>from</i>, <i>to</i> and <i>flow</i>. A name that "
        "is not in the <b>ID field</b> gets a new site. It needs SciPy."
        f"{_EXAMPLE}take factory_floor.csv, the ID field <i>name</i> and factory_flows.csv, and "
        "tick <i>planar</i>. Assembly, Inspection and Store are placed.",
        ("id_field", "flows", "src_crs", "title"),
        ("bearing", "bearing_range", "x_field", "y_field", "spacing", "routes", "skip_invalid"),
        layers=("optimal_point", "grid_lines", "routes"),
        input_label="Places that stay (machines, docks)",
    ),
)

SOLVE = TaskSpec(
    name="solve",
    title="Optimal site and grid",
    purpose="Find where a facility goes and which way its street grid should run.",
    input=Option(
        Kind.TABLE,
        Group.READING,
        "Places",
        "The places to be served: points, lines, polygons or a table with coordinate columns.",
        name="input",
    ),
    option_names=tuple(CATALOGUE),
    runner="study.run:run_study",
    group="Site and grid",
    help="Finds where a new site should go, and which way a street or aisle grid should run, so "
    "that travel along that grid from all your places is least. This algorithm has every option, "
    "for models and scripts; the others here are its short forms.\n\n"
    "Choose the <b>places</b> (homes, depots, machines) and a <b>weight</b> such as people or "
    "trips. Lines and polygons count as their centroids. Any CRS works, degrees too; lengths come "
    "out in metres.\n\n"
    "You get the site (<b>optimal point</b>), the <b>grid lines</b> through it, and its path as "
    "the grid turns (<b>locus arcs</b>), lighter where travel is cheaper. The log gives the "
    "bearing, the mean trip and the saving. Outputs with nothing in them are not loaded.\n\n"
    "<b>Grid spacing</b> changes only the drawing. In a layer with no CRS it is in drawing units."
    f"{_EXAMPLE}in town.gpkg take <i>places</i> and the weight <i>trips</i>. The grid runs at "
    "about 54°.",
    examples=(
        "homes.gpkg -w people -o plan.gpkg --report plan.html",
        "homes.csv --block 100 --barriers river.shp -o plan.dxf",
        "floor.dxf --src-crs planar --facilities 3 --plot plan.png",
    ),
    presets=(_ONE_SITE, _FAIREST, _SEVERAL, _GROUPS, _PLOTS, _STREET_PLAN, _LINKED),
)
