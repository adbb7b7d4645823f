"""The two errors that sipdist raises on purpose."""


class InputError(ValueError):
    """A model, file or setting that cannot be used.

    It is a `ValueError`. The command line exits with status 2.
    """

    cause = ""  # the message alone, once a line of the user's has been added to it


class SolverError(RuntimeError):
    """A failure that is not the input's fault, such as a lost cluster or kernels that cannot be built.

    It is a `RuntimeError`. One that ends a search has the `Result` so far as its attribute `result`.
    The command line exits with status 1.
    """


class UndefinedError(InputError):
    """A constant that lies outside the domain of its operation."""
