"""Ctrl-C, which libraries may swallow, or report as an error of their own."""

# The signals that the running command has had.
received: list[int] = []


def raise_if_interrupted(error: BaseException | None = None) -> None:
    """DuckDB turns it into a RuntimeError, and an import that it cuts into an ImportError."""
    while error and not (isinstance(error, KeyboardInterrupt) or str(error) == "Query interrupted"):
        error = error.__cause__ or error.__context__
    if error or received:
        raise KeyboardInterrupt from None
