"""The validated settings."""

from globalvax.config.loading import load_settings
from globalvax.config.settings import Settings

__all__ = ["Settings", "load_settings"]
