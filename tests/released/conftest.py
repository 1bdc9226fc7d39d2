from tests.qgis_plugin.conftest import plugin_zip, profile, qgis

__all__ = ["plugin_zip", "profile", "qgis"]
