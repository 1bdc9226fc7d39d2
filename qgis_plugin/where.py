"""A filter on a layer, which selects what QGIS's Select by Expression does."""

from __future__ import annotations

from qgis import core

from rotloc_geo.errors import InputError

from . import compat

# Groups of functions that may reach into a layer, which is safe only in the layer's own thread.
_LAYER_GROUPS = {"Aggregates", "Record and Attributes", "Map Layers", "Rasters", "Custom"}


class ExpressionFilter:
    """A prepared expression. Make this in the layers' own thread, then use it in any."""

    def __init__(
        self, text: str, source: core.QgsProcessingFeatureSource, scope: core.QgsExpressionContext
    ) -> None:
        expression = core.QgsExpression(text)
        scope.setFields(source.fields())
        if not expression.prepare(scope) or expression.hasEvalError():
            cause = (expression.parserErrorString() or expression.evalErrorString()).strip()
            raise InputError(f"--where cannot be applied: {cause}. Correct the expression.")
        self.text, self._source = text, source
        self.request = core.QgsFeatureRequest().setFilterExpression(text)
        self.request.setExpressionContext(scope)
        self.features: list[core.QgsFeature] | None = None  # where they had to be read at once
        if _reads_layers(core.QgsExpression(text)):
            self.features = list(source.getFeatures(self.request, compat.ALLOW_INVALID))

    def matches_any(self) -> bool:
        """Return whether at least one feature meets the condition."""
        if self.features is not None:
            return bool(self.features)
        request = core.QgsFeatureRequest(self.request).setLimit(1)
        return bool(list(self._source.getFeatures(request, compat.ALLOW_INVALID)))


def _reads_layers(expression: core.QgsExpression) -> bool:
    used = expression.referencedFunctions()
    return any(
        function.name().startswith(("overlay_", "eval")) or _LAYER_GROUPS & set(function.groups())
        for function in core.QgsExpression.Functions()
        if function.name() in used
    )
