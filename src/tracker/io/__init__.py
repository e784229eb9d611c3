"""Files: rigs, calibrations, videos, bags, photos and tables."""

from typing import TYPE_CHECKING, Any

from tracker.io.rigs.rig import Rig, load_rig

if TYPE_CHECKING:
    from tracker.streams.playback.recording import Recording

__all__ = ["Recording", "Rig", "load_rig"]


def __getattr__(name: str) -> Any:
    """`Recording` is public under this package's name, but is built on it."""
    if name != "Recording":
        raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
    from tracker.streams.playback.recording import Recording

    return Recording
