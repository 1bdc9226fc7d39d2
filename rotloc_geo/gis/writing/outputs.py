"""Check what a run may replace, and write either all of its output files or none."""

from __future__ import annotations

import errno
import os
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import combinations
from pathlib import Path

from ...errors import OptionError, OutputError
from ...progress import stage, track
from ...report.suffixes import FIGURE_SUFFIXES, PAGE_SUFFIXES
from ...storage import geopackage
from ...storage.leftovers import clear_leftovers, scratch_folder
from ...storage.recovery import check_logs, has_bytes
from ...storage.side_files import SHAPEFILE, logs, parts, real_path, same_file
from ...storage.swap import probe, replacing_files
from ...study.inputs.fields import listed
from ...study.outputs.layers import draw_layers
from ...study.outputs.schema import FIELDS, Layer, is_ours
from ...study.outputs.study import Study
from ...study.outputs.styles import qml
from . import cad
from .layer_files import GDAL_ERRORS, SUFFIXES, stored_fields, write_layer

Files = dict[Path, "Path | None"]


@dataclass(frozen=True)
class Outputs:
    """The files that a run is asked to write."""

    layers: Path | None = None
    plot: Path | None = None
    report: Path | None = None
    overwrite: bool = False
    inputs: Sequence[tuple[Path, str]] = ()  # files and their layers, which are never replaced
    _leftover_warnings: list[str] = field(
        default_factory=list, init=False
    )  # warnings about killed runs' files

    @property
    def _targets(self) -> list[Path]:
        return [path for path in (self.layers, self.plot, self.report) if path]

    @property
    def _format(self) -> str:
        return self.layers.suffix.lower() if self.layers else ""

    def check_names(self) -> None:
        for path, flag, suffixes in (
            (self.layers, "--output", (*SUFFIXES, ".dxf")),
            (self.plot, "--plot", FIGURE_SUFFIXES),
            (self.report, "--report", PAGE_SUFFIXES),
        ):
            if path and path.suffix.lower() not in suffixes:
                raise OptionError(
                    f"{flag} must end in one of {', '.join(suffixes)}, not {path.name!r}."
                )

    def check(self) -> None:
        """Raise, before the study is solved, any error that writing would raise afterwards."""
        self.check_names()
        with self._explaining_errors():
            for path in self._targets:
                _check_writable(real_path(path))
            _check_distinct(self._targets)
            self._check_replaceable(
                [path for path in (self.plot, self.report) if path and path.exists()]
            )
            if self.layers and self._format == ".gpkg":
                check_logs(self.layers)
                if geopackage.has_content(self.layers):
                    self._tables_to_replace(geopackage.contents(self.layers), ["optimal_point"])
                else:
                    self._check_not_input(parts(self.layers))
            elif self.layers and self._format == ".dxf":
                self._check_drawing(self.layers)
            elif self.layers:
                self._files_to_replace(self.layers, ["optimal_point"])

    def write(self, study: Study, layers: Mapping[str, Layer] | None = None) -> list[str]:
        """Write all the files, and return a description of each for the user."""
        self.check()
        written, files, path = [], Files(), self.layers
        with self._explaining_errors(), scratch_folder() as scratch:
            merging = False
            if path:
                with stage(0.5):
                    layers = layers or draw_layers(study)
                with stage(0.3, "Writing"):
                    staged = self._stage(path, layers, study, scratch)
                styles = {name: qml(layer) for name, layer in layers.items()}
                package = scratch / "results.gpkg"
                merging = self._format == ".gpkg" and geopackage.has_content(path)
                if self._format == ".gpkg" and not merging:
                    geopackage.add_styles(package, styles)
                files.update({} if merging else staged)
                written.append(self._described(path, layers, study))
            with stage(0.2, "Drawing"):
                for target, content in self._documents(study):
                    for other in files:
                        _check_distinct([other, target])
                    files[target.resolve()] = draft = scratch / f"document{target.suffix}"
                    draft.write_bytes(content)
                    written.append(str(target))
            with replacing_files(files):
                if path and merging:
                    geopackage.merge(
                        package, path, styles, lambda c: self._tables_to_replace(c, styles)
                    )
        self._leftover_warnings[:] = clear_leftovers(self._targets)
        return written

    def warnings(self, study: Study) -> list[str]:
        """Return the warnings about the files, once they are written."""
        found = []
        if self._format == ".geojson" and study.crs is None:
            found.append(
                "GeoJSON is always read as degrees, but these results have no CRS. "
                "Write a GeoPackage instead, or name the CRS with --src-crs."
            )
        elif self.layers and self._format == ".shp" and study.crs:
            written = _layer_file(self.layers, "optimal_point")
            if written.exists() and not written.with_suffix(".prj").exists():
                found.append("A shapefile cannot name this CRS. Write a GeoPackage instead.")
        return found + self._leftover_warnings

    def figures(self, study: Study) -> dict[str, str | None]:
        """Return the keys that the JSON summary gains from the format, such as a DXF's CRS."""
        crs = cad.drawing_crs(study) if self._format == ".dxf" else None
        return {"dxf_crs": crs.name} if crs else {}

    def _described(self, path: Path, layers: Mapping[str, Layer], study: Study) -> str:
        if self._format == ".dxf":
            names = [name for name, layer in layers.items() if layer.kind]
            return f"{', '.join(names)} to {path}, {cad.described(study)}"
        where = path if self._format == ".gpkg" else f"{path.with_suffix('')}_*"
        return f"{', '.join(layers)} to {where}"

    def _documents(self, study: Study) -> Iterator[tuple[Path, bytes]]:
        if self.plot:
            from ...report.figure import render

            yield self.plot, render(study, self.plot.suffix.lower())
        if self.report:
            from ...report.page import page

            yield self.report, page(study, {}).encode()

    def _check_drawing(self, path: Path) -> None:
        self._check_not_input([path])
        if has_bytes(path) and not cad.is_our_drawing(path):
            raise OutputError(
                f"{path} is a drawing of your own, and the results would replace all of it. "
                "Write to another file, and insert that in CAD."
            )
        self._check_replaceable([path])

    def _stage(self, path: Path, layers: Mapping[str, Layer], study: Study, scratch: Path) -> Files:
        crs = study.crs
        if self._format == ".dxf":
            cad.write_drawing(study, layers, scratch / "results.dxf")
            return {path.resolve(): scratch / "results.dxf"}
        if self._format == ".gpkg":
            for layer in track(layers.values()):
                write_layer(layer, scratch / "results.gpkg", crs)
            return {**dict.fromkeys(logs(path)), path.resolve(): scratch / "results.gpkg"}
        files: Files = dict.fromkeys(
            part for old in self._files_to_replace(path, layers) for part in parts(old)
        )
        for layer in track(layers.values()):
            target = _layer_file(path, layer.name)
            draft = scratch / (layer.name + target.suffix)
            write_layer(layer, draft, crs)
            files.update({target.with_suffix(p.suffix): p for p in parts(draft) if p.exists()})
        return files

    def _tables_to_replace(self, tables: geopackage.Contents, new: Collection[str]) -> list[str]:
        """List our tables from an earlier run, and refuse to replace any other."""
        names = geopackage.tables_to_replace(tables, new)
        for path, layer in self.inputs:
            # In a folder of files, a layer may go by "file/layer".
            if layer.rpartition("/")[2] in names and self.layers and same_file(path, self.layers):
                raise OutputError(
                    f"The results would replace the input layer {layer!r}. Write to another file."
                )
        geopackage.check_ours(self.layers or Path(), tables, names)
        if names and not self.overwrite:
            raise OutputError(
                f"{self.layers} already has the layers {listed(names)}. Replace them with "
                "--overwrite, or write to another file."
            )
        return names

    def _files_to_replace(self, path: Path, new: Collection[str]) -> list[Path]:
        files = {name: _layer_file(path, name) for name in FIELDS}
        replaced = [
            file
            for name, file in files.items()
            if any(part.exists() for part in parts(file))
            and (name in new or is_ours(name, stored_fields(file)))
        ]
        self._check_replaceable(replaced)
        return replaced

    def _check_replaceable(self, datasets: Sequence[Path]) -> None:
        existing = [part for dataset in datasets for part in parts(dataset) if part.exists()]
        self._check_not_input(existing)
        for file in existing:
            if not self.overwrite:
                raise OutputError(
                    f"{file} exists. Replace it with --overwrite, or choose another name."
                )
            if file in datasets or file.suffix in SHAPEFILE or file.is_dir():
                _check_writable(file)

    def _check_not_input(self, files: Sequence[Path]) -> None:
        read = [part for path, _ in self.inputs for part in parts(path) if part.exists()]
        for file in files:
            if any(same_file(file, part) for part in read):
                raise OutputError(
                    f"The results would replace the input {file}. Choose another name."
                )

    @contextmanager
    def _explaining_errors(self) -> Iterator[None]:
        try:
            yield
        except (OSError, *GDAL_ERRORS) as error:
            cause = str(getattr(error, "strerror", None) or error).rstrip(".")
            raise OutputError(
                f"The results could not be written ({cause}), and no file was changed. Check the "
                "free space and the permissions, in the temporary folder too."
            ) from None


def _check_distinct(targets: Sequence[Path]) -> None:
    for one, other in combinations(targets, 2):
        if same_file(one, other):
            raise OutputError(f"{one} and {other} are the same file. Choose another name for one.")


def _check_writable(path: Path) -> None:
    if not path.parent.is_dir():
        raise OutputError(f"There is no folder {path.parent}. Create it, or write elsewhere.")
    if path.is_dir():
        raise OutputError(f"{path} is a folder. Give a file name.")
    if path.is_symlink() and not path.exists():
        raise OutputError(f"{path} is a link that leads nowhere. Delete it, or write elsewhere.")
    is_refused = not os.access(path.parent, os.W_OK)
    try:
        probe(path.parent)
    except OSError as error:
        if error.errno not in (errno.EACCES, errno.EPERM, errno.EROFS):
            raise
        is_refused = True
    if is_refused or (path.exists() and not os.access(path, os.W_OK)):
        place = path.parent if is_refused else path
        raise OutputError(f"{place} is read-only. Change its permissions, or write elsewhere.")


def _layer_file(path: Path, name: str) -> Path:
    suffix = ".csv" if name == "cost_curve" else path.suffix.lower()
    return path.parent.resolve() / f"{path.stem}_{name}{suffix}"
