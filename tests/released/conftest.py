from tests.qgis_plugin.conftest import plugin_zip, profile, qgis
from tests.service.conftest import start

__all__ = ["plugin_zip", "profile", "qgis", "start"]
