"""The release number, shared by the package and the plugin."""

VERSION = "0.1.0"
