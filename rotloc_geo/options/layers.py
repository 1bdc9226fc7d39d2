"""The further layers. Each front end opens them, and hands them to the study by these names."""

from .option import Group, Kind, Need, Option, Promise, Refusal
from .question import SEVERAL_CENTRES
from .routing import FOR_A_PLAN

_ON_LAND = Promise("proven close", "at most 0.0001")

_DECLARED = (
    Option(
        Kind.POLYGONS,
        Group.LIMITS,
        "Allowed land",
        "Polygons that the site must be in.",
        name="within",
        promise=_ON_LAND,
    ),
    Option(
        Kind.POLYGONS,
        Group.LIMITS,
        "Land to avoid",
        "Polygons that the site must not be in. Trips may cross them.",
        name="avoid",
        promise=_ON_LAND,
    ),
    Option(
        Kind.TABLE,
        Group.LIMITS,
        "Candidate plots",
        "Available sites, to rank and to choose from.",
        name="candidates",
        promise=Promise("exact", "0"),
    ),
    Option(
        Kind.LINES,
        Group.LIMITS,
        "Existing streets",
        "Centre lines, whose grid is compared with the best.",
        name="streets",
    ),
    Option(
        Kind.TABLE,
        Group.PROBLEM,
        "Existing sites",
        "Sites that are already open. They serve their nearest places, beside the new ones.",
        name="existing",
        refuses=(
            SEVERAL_CENTRES,
            Refusal(
                ("shared_grid", "flows", "zones"),
                "each place uses its nearest site, so moving one changes which places it serves",
            ),
        ),
        promise=Promise("the best found", "null"),
    ),
    Option(
        Kind.TABLE,
        Group.PROBLEM,
        "Flow table",
        "Columns from, to and flow, or a from-to matrix. Names not in the ID field are new.",
        name="flows",
        refuses=(
            Refusal(
                (
                    *("weight", "within", "avoid", "candidates"),
                    *("group_by", "shared_grid", "objective", "zones"),
                ),
                "the flows are the weights, and they place all new facilities at once by total "
                "distance",
            ),
        ),
        needs=(Need(("id_field",), "to match its names to the existing facilities"),),
        scipy=(1, 7),  # the first whose HiGHS gives the prices
        promise=Promise("exact", "0"),
    ),
    Option(
        Kind.POLYGONS,
        Group.STREETS,
        "Boundary",
        "The land to lay out. By default, the places' hull grown by one block.",
        name="boundary",
        needs=FOR_A_PLAN,
    ),
    Option(
        Kind.SHAPES,
        Group.STREETS,
        "Barriers",
        "Polygons or lines that no new street and no trip may cross.",
        name="barriers",
        needs=(Need(("block", "on_streets"), "to route trips, which otherwise cross anything"),),
    ),
    Option(
        Kind.LINES,
        Group.STREETS,
        "Streets to keep",
        "Existing roads and bridges. They join the plan as they are, and may cross barriers.",
        name="keep_streets",
        needs=FOR_A_PLAN,
    ),
)

FURTHER_LAYERS = {one.name: one for one in _DECLARED}
