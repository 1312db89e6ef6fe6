"""Many designs of one case, locally or on Dask."""
