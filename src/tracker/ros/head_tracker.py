"""The `head_tracker` node."""

import sys
from dataclasses import dataclass

from rclpy.lifecycle import LifecycleNode, State, TransitionCallbackReturn
from std_msgs.msg import Header

from tracker.errors import InputError
from tracker.heads import HeadTracker
from tracker.io import Rig
from tracker.ros.camera_feed import CameraFeed, Shot
from tracker.ros.head_outputs import HeadOutputs
from tracker.ros.images import seconds
from tracker.ros.node_parameters import NodeParameters
from tracker.ros.running import run_node
from tracker.ros.settings import HeadTrackerSettings, rig_named


@dataclass(frozen=True)
class _Configured:
    settings: HeadTrackerSettings
    rig: Rig
    tracker: HeadTracker
    outputs: HeadOutputs


class HeadTrackerNode(LifecycleNode):
    """Configuring reads the files and makes the publishers; activating subscribes."""

    def __init__(self) -> None:
        super().__init__("head_tracker", automatically_declare_parameters_from_overrides=True)
        self._configured: _Configured | None = None
        self._feed: CameraFeed | None = None
        self._next_id = 1
        self._settings = NodeParameters(self, HeadTrackerSettings, self._why_locked)
        if self._settings.read().autostart:
            self._configure()  # outside the transition, so that bad input ends the process
            self.trigger_configure()
            self.trigger_activate()

    def on_configure(self, state: State) -> TransitionCallbackReturn:
        try:
            if self._configured is None:
                self._configure()
        except InputError as error:
            self.get_logger().error(str(error))
            return TransitionCallbackReturn.FAILURE
        return TransitionCallbackReturn.SUCCESS

    def on_activate(self, state: State) -> TransitionCallbackReturn:
        assert self._configured
        rig = self._configured.rig
        self._configured.tracker.reset()
        self._feed = CameraFeed(self, rig, self._configured.settings, self._track)
        self.get_logger().info(f"tracking heads in {', '.join(rig.entries)}")
        return TransitionCallbackReturn.SUCCESS

    def on_deactivate(self, state: State) -> TransitionCallbackReturn:
        if self._feed:
            self._feed.close()
        self._feed = None
        return TransitionCallbackReturn.SUCCESS

    def on_cleanup(self, state: State) -> TransitionCallbackReturn:
        self.on_deactivate(state)
        if self._configured:
            self._next_id = self._configured.tracker.next_id
            self._configured.outputs.close()
        self._configured = None
        return TransitionCallbackReturn.SUCCESS

    on_shutdown = on_error = on_cleanup

    def _why_locked(self) -> str:
        return (
            "parameters are read on configure: clean the node up first" if self._configured else ""
        )

    def _configure(self) -> None:
        settings = self._settings.read()
        rig = rig_named(settings.rig)
        tracker = HeadTracker({}, settings)
        tracker.next_id = self._next_id
        self._configured = _Configured(
            settings, rig, tracker, HeadOutputs(self, rig, settings.head)
        )

    def _track(self, shots: dict[str, Shot]) -> None:
        assert self._configured
        tracker = self._configured.tracker
        stamp = min((shot.header.stamp for shot in shots.values()), key=seconds)
        tracker.cameras.update((name, shot.camera) for name, shot in shots.items())
        tracks = tracker.update({name: shot.image for name, shot in shots.items()}, seconds(stamp))
        header = Header(stamp=stamp, frame_id=self._configured.rig.world_frame)
        self._configured.outputs.publish(tracks, header, shots, tracker.cameras)


def main() -> int:
    return run_node("head_tracker", lambda _stop: HeadTrackerNode())


if __name__ == "__main__":
    sys.exit(main())
