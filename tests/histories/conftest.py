from tests.small_rounds import rounds  # noqa: F401
