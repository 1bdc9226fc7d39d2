"""What each option is called and what it does, for the command line and the plugin alike."""

from typing import NamedTuple


class Entry(NamedTuple):
    label: str
    help: str


FIELD_OPTIONS = ("weight", "x_field", "y_field", "group_by", "id_field")
FURTHER_LAYERS = ("within", "avoid", "candidates", "streets", "flows")

CHOICES = {
    "decimal": ("auto", "point", "comma"),
    "locus": ("auto", "exact", "sampled", "none"),
    "objective": ("minisum", "minimax"),
}

CATALOGUE = {
    "weight": Entry("Weight field", "Trips, people or loads at each place. Without it each is 1."),
    "where": Entry("Filter", "Use only the features that meet this condition."),
    "src_crs": Entry(
        "Input CRS", "The CRS the coordinates are really in, such as EPSG:27700, or 'planar'."
    ),
    "work_crs": Entry("Working CRS", "Solve in this projected CRS instead of choosing a plane."),
    "x_field": Entry("X field", "The column of x, eastings or longitudes."),
    "y_field": Entry("Y field", "The column of y, northings or latitudes."),
    "decimal": Entry("Decimal mark", "How numbers stored as text are written."),
    "skip_invalid": Entry(
        "Skip invalid features", "Leave out features and groups that cannot be used, and say so."
    ),
    "spacing": Entry(
        "Grid spacing", "The distance between grid lines. By default a round one that suits."
    ),
    "locus": Entry(
        "Locus",
        "How to trace the site's path as the grid turns; auto is exact to 5,000 distinct points.",
    ),
    "routes": Entry("Routes", "Draw each facility's L-shaped path to its site."),
    "zones": Entry(
        "Cost zones", "Draw where a site costs at most these per cents more, such as 1,5,10."
    ),
    "bearing": Entry("Fixed bearing", "Fix the grid at this many degrees clockwise from north."),
    "bearing_range": Entry(
        "Bearing range", "Allow only these bearings, clockwise. It may wrap, as 80:10 does."
    ),
    "within": Entry("Allowed land", "Polygons that the site must be in."),
    "avoid": Entry("Land to avoid", "Polygons that the site must not be in. Trips may cross them."),
    "candidates": Entry("Candidate plots", "Available sites, to rank and to choose from."),
    "streets": Entry("Existing streets", "Centre lines, whose grid is compared with the best."),
    "group_by": Entry("Group field", "Solve each value of this field on its own."),
    "shared_grid": Entry("Shared grid", "Give each group its own site, and all one bearing."),
    "objective": Entry(
        "Objective", "Minimise the total weighted distance (minisum) or the largest (minimax)."
    ),
    "facilities": Entry("Number of sites", "Place this many sites. Each place uses its nearest."),
    "seed": Entry("Random seed", "The seed of the search for several sites."),
    "flows": Entry(
        "Flow table", "Columns from, to and flow. Names not in the ID field are new facilities."
    ),
    "id_field": Entry("ID field", "The field that names features in the flows and the results."),
}
