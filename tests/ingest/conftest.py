from tests.ingest.model_files import model  # noqa: F401
