"""`tracker import`: a rig file from Kalibr's or Anipose's calibration."""

from pathlib import Path

import yaml

from tracker.cli.guards import keep_inputs
from tracker.io.rig_import import import_rig
from tracker.io.text import replacing


def run(source: Path, out: Path, unit: str | None, up: str | None) -> None:
    keep_inputs([source], [out])
    content, notes = import_rig(source, unit, up)
    with replacing(out) as draft:
        draft.write_text(yaml.safe_dump(content, sort_keys=False, default_flow_style=None), "utf-8")
    print(*notes, f"{out}: {', '.join(content['cameras'])}. See it with `tracker check`.", sep="\n")
