"""Pictures of a result. They are drawn from samples in floating point, and prove nothing."""

from .picture import draw_picture, save_picture

__all__ = ["draw_picture", "save_picture"]
