"""`tracker heads`: a recording to a table of tracks."""

import sys
from contextlib import ExitStack
from pathlib import Path

from tqdm import tqdm

from tracker.cli.guards import keep_inputs, shared_views
from tracker.drawing.heads import Overview
from tracker.heads import HeadTracker
from tracker.io import Recording, load_rig
from tracker.io.head_table import writing_heads
from tracker.io.video import writing_video
from tracker.parameters import from_values
from tracker.ros.settings import HeadTrackerSettings, read_parameter_file


def run(rig: Path, out: Path, params: Path | None, seed: int | None, video: Path | None) -> None:
    values = read_parameter_file(params, "head_tracker") if params else {}
    settings = from_values(HeadTrackerSettings, values if seed is None else values | {"seed": seed})
    loaded = load_rig(rig)
    cameras, recording = loaded.cameras(), Recording(loaded)
    shared_views(loaded.source, cameras, settings.search.max_range)
    keep_inputs([*loaded.files, params], [out, video])
    ids, last_frames = set[int](), dict[str, int]()
    with ExitStack() as outputs:
        write_rows = outputs.enter_context(writing_heads(out))
        if video:
            write_image = outputs.enter_context(writing_video(video, recording.fps))
            overview = Overview(cameras)
        tracker = HeadTracker(cameras, settings)
        progress = tqdm(recording, total=recording.rough_length or None, unit="frame")
        for index, (frames, stamp) in enumerate(outputs.enter_context(progress)):
            tracks = tracker.update(frames, stamp)
            write_rows(index, tracks)
            if video:
                write_image(overview.draw(frames, tracks))
            ids.update(track.id for track in tracks)
            last_frames.update(dict.fromkeys(frames, index))
    length = max(last_frames.values()) + 1
    for name, last in last_frames.items():
        if last + 1 < length:
            print(f"camera '{name}' ended after {last + 1} of {length} frames", file=sys.stderr)
    print(f"{out}: {len(ids)} track(s) in {length} frames", file=sys.stderr)
