"""Pictures of a result. They are drawn from samples in floating point, and prove nothing."""

from .picture import save_picture

__all__ = ["save_picture"]
