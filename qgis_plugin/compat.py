"""Every name that differs between QGIS 3.22 and 4.x."""

from __future__ import annotations

from qgis import core
from qgis.core import Qgis
from qgis.PyQt import QtCore

_VERSION = Qgis.QGIS_VERSION_INT
_SOURCES = ("Vector", "VectorAnyGeometry", "VectorPoint", "VectorLine", "VectorPolygon")

if _VERSION >= 33000:
    WkbType = Qgis.WkbType
    METRES = Qgis.DistanceUnit.Meters
else:
    WkbType = core.QgsWkbTypes.Type
    METRES = core.QgsUnitTypes.DistanceUnit.DistanceMeters

if _VERSION >= 33600:
    _source_types = [getattr(Qgis.ProcessingSourceType, name) for name in _SOURCES]
    NumberType = Qgis.ProcessingNumberParameterType
    ADVANCED = Qgis.ProcessingParameterFlag.Advanced
    OPTIONAL = Qgis.ProcessingParameterFlag.Optional
    ALLOW_INVALID = Qgis.ProcessingFeatureSourceFlag.SkipGeometryValidityChecks
    NO_GEOMETRY = Qgis.FeatureRequestFlag.NoGeometry
    WKT2 = Qgis.CrsWktVariant.Wkt2_2019
else:
    _source_types = [getattr(core.QgsProcessing.SourceType, f"Type{name}") for name in _SOURCES]
    NumberType = core.QgsProcessingParameterNumber.Type
    ADVANCED = core.QgsProcessingParameterDefinition.Flag.FlagAdvanced
    OPTIONAL = core.QgsProcessingParameterDefinition.Flag.FlagOptional
    ALLOW_INVALID = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    NO_GEOMETRY = core.QgsFeatureRequest.Flag.NoGeometry
    WKT2 = core.QgsCoordinateReferenceSystem.WktVariant.WKT2_2019
ANY_TABLE, ANY_GEOMETRY, POINTS, LINES, POLYGONS = _source_types

if _VERSION >= 33800:
    _meta = QtCore.QMetaType.Type
    FIELD_TYPES = {object: _meta.QString, int: _meta.LongLong, float: _meta.Double}
else:
    _variant = QtCore.QVariant.Type
    FIELD_TYPES = {object: _variant.String, int: _variant.LongLong, float: _variant.Double}


def plain_value(value: object) -> object:
    """Convert an attribute to a Python value. A null is a QVariant in Qt 5, and None in Qt 6."""
    if isinstance(value, QtCore.QVariant):
        return None
    if isinstance(value, (QtCore.QDate, QtCore.QTime, QtCore.QDateTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate)
    return value
