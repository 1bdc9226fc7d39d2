"""The plugin, which adds the algorithms to the Processing toolbox."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from rotloc_geo.options.tasks import TASKS

from .algorithm import ICON, StudyAlgorithm
from .forms import forms


class Provider(QgsProcessingProvider):
    def id(self) -> str:
        return "rotloc"

    def name(self) -> str:
        return "Rotated grid location"

    def icon(self) -> QIcon:
        return QIcon(ICON)

    def svgIconPath(self) -> str:
        return ICON

    def loadAlgorithms(self) -> None:
        for task in TASKS.values():
            for form in forms(task):
                self.addAlgorithm(StudyAlgorithm(form))


class Plugin:
    _provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider("rotloc")
            self._provider = None
