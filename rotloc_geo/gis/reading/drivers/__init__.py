"""Prepare files for GDAL's drivers, and make up for what each driver gets wrong."""
