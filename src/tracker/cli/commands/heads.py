"""`tracker heads`: a recording to a table of tracks."""

import sys
from contextlib import ExitStack
from pathlib import Path

import cv2
from tqdm import tqdm

from tracker.calibration.noticing.agreement import AgreementWatch
from tracker.cli.guards import (
    keep_inputs,
    notice_mistakes,
    open_rig,
    shared_views,
    until_interrupted,
)
from tracker.detection.loading import model_file
from tracker.drawing.heads import Overview
from tracker.errors import InputError
from tracker.geometry import Camera
from tracker.heads import HeadTracker
from tracker.io import Rig
from tracker.io.bag import Bag
from tracker.io.head_table import writing_heads
from tracker.io.video import writing_video
from tracker.parameters import from_values
from tracker.ros.settings import HeadTrackerSettings, read_parameter_file
from tracker.streams.playback.bag_playback import BagPlayback, image_topics
from tracker.streams.playback.recording import LiveRecording, Recording, recording_of

_SLOWEST_STEP = 0.12  # s: a slower camera may miss the last frames without having ended


def run(
    rig: Path,
    bag: Path | None,
    out: Path,
    params: Path | None,
    seed: int | None,
    video: Path | None,
    detector: str | None,
) -> None:
    values = read_parameter_file(params, "head_tracker") if params else {}
    flags = {"seed": seed, "detector.model": detector}
    values |= {name: value for name, value in flags.items() if value is not None}
    settings = from_values(HeadTrackerSettings, values)
    if settings.detector.model in ("external", "remote"):
        raise InputError(
            f"the detector '{settings.detector.model}' needs the node; pick another with --detector"
        )
    cv2.setNumThreads(0)  # its pool burns more time than it saves on images this small
    loaded, opened = open_rig(rig, bag)
    inputs = [
        *loaded.files,
        *(opened.files if opened else ()),
        params,
        model_file(settings.detector),
    ]
    keep_inputs(inputs, [out, video])
    ids, last_frames, overview = set[int](), dict[str, int](), None
    with ExitStack() as outputs:
        recording, cameras = _open(loaded, opened, settings, outputs)
        write_rows = outputs.enter_context(writing_heads(out))
        if video:
            write_image = outputs.enter_context(writing_video(video, recording.fps))
        tracker = HeadTracker(cameras, settings)
        tracker.cameras = cameras  # a bag's change as it plays
        watch = AgreementWatch(tracker, settings.detector.model, settings.check_cameras)
        if tracker.notice:
            print(tracker.notice, file=sys.stderr)
        progress = tqdm(recording, total=recording.rough_length or None, unit="frame")
        with until_interrupted(loaded.is_live):
            for index, (frames, stamp) in enumerate(outputs.enter_context(progress)):
                # Videos may skip a step, and their frames keep their numbers.
                number = round(stamp * recording.fps) if isinstance(recording, Recording) else index
                tracks = tracker.update(frames, stamp)
                write_rows(number, tracks)
                if video:
                    overview = overview or Overview(cameras, list(loaded.entries))
                    write_image(overview.draw(frames, tracks))
                ids.update(track.id for track in tracks)
                last_frames.update(dict.fromkeys(frames, number))
                watch.review(stamp)
        watch.finish()
    length = max(last_frames.values(), default=-1) + 1
    notices = list(recording.notices)
    for name, last in last_frames.items():
        if length - last - 1 > _SLOWEST_STEP * recording.fps:
            notices.append(f"camera '{name}' ended after {last + 1} of {length} frames")
    if isinstance(recording, BagPlayback):
        notices.append(f"Positions are in the frame '{recording.world_frame}'.")
    notices += [f"warning: {each.text}" for each in watch.history]
    print(*notices, f"{out}: {len(ids)} track(s) in {length} frames", sep="\n", file=sys.stderr)


def _open(
    rig: Rig, bag: Bag | None, settings: HeadTrackerSettings, outputs: ExitStack
) -> tuple[Recording | LiveRecording | BagPlayback, dict[str, Camera]]:
    if bag:
        playback = BagPlayback(bag, image_topics(bag, rig, settings), rig, settings, settings.sync)
        return playback, playback.cameras
    cameras, recording = rig.cameras(), recording_of(rig, outputs)
    notice_mistakes(rig)
    shared_views(rig.source, cameras, settings.search.max_range)
    return recording, cameras
