from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "sample_data"
TOWN = SAMPLES / "town.gpkg"
PAPER = SAMPLES / "paper_machines.csv"
SHARED = ROOT.parent / "shared" / "data"
