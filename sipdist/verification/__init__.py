"""An independent check of a result, in mpmath's intervals. It shares no numerical code with the solver."""

from .verifying import verify

__all__ = ["verify"]
