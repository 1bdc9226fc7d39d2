"""What each of GDAL's drivers needs before it reads a file well."""
