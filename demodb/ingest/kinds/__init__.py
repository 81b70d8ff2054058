"""One module for each `kind` of recipe. See `demodb.ingest.loading.Kind`."""
