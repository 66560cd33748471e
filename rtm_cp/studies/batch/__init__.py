"""Many parts under many settings, on local processes or a Dask cluster."""
