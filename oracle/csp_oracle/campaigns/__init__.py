"""Running numbered shards of work: here, on all cores, or on a Dask cluster."""
