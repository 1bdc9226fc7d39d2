"""The further layers. Each front end opens them, and hands them to the study by these names."""

from .option import Group, Kind, Need, Option, Promise, Refusal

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
        "Flow table",
        "Columns from, to and flow. Names not in the ID field are new facilities.",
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
        needs=(Need("id_field", "to match its names to the existing facilities"),),
        scipy=(1, 7),  # the first whose HiGHS gives the prices
        promise=Promise("exact", "0"),
    ),
)

FURTHER_LAYERS = {one.name: one for one in _DECLARED}
