import ezdxf
import geopandas
import pytest
from pytest import approx

from tests.paths import PAPER

FEET = "+proj=tmerc +lat_0=41.39 +lon_0=2.17 +datum=WGS84 +units=ft"


@pytest.mark.parametrize(("crs", "units"), [(4326, 6), (32631, 6), (3857, 6), (FEET, 2)])
def test_a_drawing_is_in_the_crs_that_the_summary_names(cli, places, saved, tmp_path, crs, units):
    source, target = saved(places.to_crs(crs)), tmp_path / "plan.dxf"
    summary = cli.json(source, "-w", "trips", "--zones", 5, "-o", target)
    assert ezdxf.readfile(target).units == units and summary["dxf_crs"] == summary["work_crs"]
    drawn = geopandas.read_file(target).set_crs(summary["dxf_crs"])
    assert set(drawn.Layer) == {"optimal_point", "grid_lines", "locus_arcs", "cost_zones"}
    (site,), (point,) = (
        summary["results"][0]["sites"],
        drawn[drawn.Layer == "optimal_point"].to_crs(4326).geometry,
    )
    assert (point.x, point.y) == approx((site["lon"], site["lat"]), abs=1e-8)
    assert f"in {'feet' if units == 2 else 'metres'} of" in cli.text(
        source, "-o", target, "--overwrite"
    )


def test_a_plans_blocks_are_closed_outlines_of_their_true_size(cli, places, saved, tmp_path):
    cli.text(saved(places), "--block", 600, "-o", tmp_path / "plan.dxf")
    document = ezdxf.readfile(tmp_path / "plan.dxf")
    blocks = document.modelspace().query("LWPOLYLINE[layer=='plan_blocks']")
    areas = [ezdxf.math.area(block.vertices()) for block in blocks]
    assert all(block.closed for block in blocks) and approx(582**2) in areas
    assert not document.audit().has_errors


def test_a_drawing_with_no_crs_has_no_units(cli, tmp_path):
    assert "in drawing units" in cli.text(PAPER, "--src-crs", "planar", "-o", tmp_path / "a.dxf")
    assert ezdxf.readfile(tmp_path / "a.dxf").units == 0


def test_only_our_own_drawing_is_replaced(cli, places, saved, tmp_path):
    source, ours, theirs = saved(places), tmp_path / "plan.dxf", tmp_path / "site.dxf"
    cli.text(source, "-o", ours)
    assert "--overwrite" in cli.error(source, "-o", ours)
    assert "the input" in cli.error(ours, "--src-crs", "planar", "-o", ours, "--overwrite")
    ezdxf.new().saveas(theirs)
    before = theirs.read_bytes()
    assert "a drawing of your own" in cli.error(source, "-o", theirs, "--overwrite")
    assert theirs.read_bytes() == before
