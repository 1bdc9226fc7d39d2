"""Load the result layers into the project, named, styled and in order in their own group."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from itertools import count
from typing import ClassVar

from qgis import core, utils
from qgis.PyQt.QtXml import QDomDocument

from rotloc_geo.study.outputs.schema import LAYERS, TOP_DOWN, Layer
from rotloc_geo.study.outputs.styles import qml

_DEPTH = "rotloc/depth"  # the property of a node that holds its place in the group


def arrange(
    context: core.QgsProcessingContext,
    title: str,
    layers: Mapping[str, Layer],
    in_sinks: Mapping[str, str],
    stored: Mapping[str, str],
) -> None:
    """Tell QGIS which layers to load when the run ends.

    `in_sinks` and `stored` say where the sinks and the GeoPackage hold each layer. A layer is
    loaded once, from the GeoPackage rather than a temporary sink, and not at all if it is empty.
    """
    # Beside sites on the existing streets, all of the ideal grid but its sites starts switched off.
    hidden = {name for name in layers if layers[name].is_guide and "network_sites" in layers}
    group, unwanted = _LayerGroup(title, hidden - {"optimal_point"}), set()
    for name in TOP_DOWN:
        source = in_sinks.get(name, "")
        will_load = bool(source) and context.willLoadLayerOnCompletion(source)
        if name not in layers or (name in stored and context.getMapLayer(source)):
            unwanted.add(source)
            will_load = False
        if not will_load and name in stored and context.project():
            source, will_load = stored[name], True
            details = core.QgsProcessingContext.LayerDetails(
                "", context.project(), LAYERS[name].key
            )
            context.addLayerToLoadOnCompletion(source, details)
        if will_load:
            details = context.layerToLoadOnCompletionDetails(source)
            is_packaged = source == stored.get(name)
            details.name = LAYERS[name].title if is_packaged else details.name
            details.forceName = True
            # A layer of the GeoPackage brings its style, which may be the user's own.
            style = None if is_packaged else qml(layers[name])
            details.setPostProcessor(_PostProcessor(name, style, group, details.project))
    # QGIS has no way to drop one entry. Setting them all anew keeps the others' post-processors.
    pending = context.layersToLoadOnCompletion()
    context.setLayersToLoadOnCompletion({k: v for k, v in pending.items() if k not in unwanted})


class _LayerGroup:
    """One run's group in the layer panel, which is created when its first layer is loaded."""

    def __init__(self, title: str, hidden: Collection[str]) -> None:
        self._title, self._hidden = title, hidden
        self._name: str | None = None

    def add(self, layer: core.QgsMapLayer, name: str, root: core.QgsLayerTree) -> None:
        node = root.findLayer(layer.id())
        if node is None:
            return
        if self._name is None:
            names = (self._title if n == 1 else f"{self._title} ({n})" for n in count(1))
            self._name = next(one for one in names if root.findGroup(one) is None)
        group = root.findGroup(self._name)
        if group is None:
            group = root.insertGroup(0, self._name)
        depth, moved, parent = TOP_DOWN.index(name), node.clone(), node.parent()
        was_ours = node.customProperty(_DEPTH) is not None
        moved.setCustomProperty(_DEPTH, depth)
        above = sum(int(other.customProperty(_DEPTH, 0)) < depth for other in group.children())
        # Insert before removing, as QGIS drops a layer that has no node.
        group.insertChildNode(above, moved)
        moved.setItemVisibilityChecked(name not in self._hidden)
        moved.setExpanded(False)  # the panel heeds only a change
        moved.setExpanded(not LAYERS[name].long_legend)
        parent.removeChildNode(node)
        if was_ours and not parent.children() and parent.parent() is not None:
            parent.parent().removeChildNode(parent)  # an earlier run's, saved to the same file
            if root.findGroup(self._title) is None:
                group.setName(self._title)
                self._name = self._title
        # Moving a node loses the panel's selection, so the group's top layer is made active again.
        if utils.iface is not None and root == core.QgsProject.instance().layerTreeRoot():
            utils.iface.setActiveLayer(group.findLayers()[0].layer())


class _PostProcessor(core.QgsProcessingLayerPostProcessorInterface):
    """Styles and places a loaded layer, in the main thread. The algorithm may be gone by then."""

    _waiting: ClassVar[list[_PostProcessor]] = []  # keeps the Python half of each alive until then

    def __init__(
        self, name: str, style: str | None, group: _LayerGroup, project: core.QgsProject | None
    ) -> None:
        super().__init__()
        self._name, self._style, self._group, self._project = name, style, group, project
        self._waiting.append(self)

    def postProcessLayer(
        self,
        layer: core.QgsMapLayer,
        context: core.QgsProcessingContext,
        feedback: core.QgsProcessingFeedback,
    ) -> None:
        if self._style:
            document = QDomDocument()
            document.setContent(self._style)
            layer.importNamedStyle(document)
        elif layer.providerType() == "ogr":
            layer.reload()  # it may be open from an earlier run
            layer.updateExtents()
            layer.loadDefaultStyle()
        layer.triggerRepaint()
        if self._project is not None:
            self._group.add(layer, self._name, self._project.layerTreeRoot())
        if self in self._waiting:
            self._waiting.remove(self)
