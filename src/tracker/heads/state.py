"""The columns of a head's state.

The first four are the paper's: the point midway between the ears, and the yaw. `SIZE` scales the
head model to the person. `CROWN` is how far the outline's centre lies above the ears: hair varies.
"""

import numpy as np

from tracker.arrays import Floats

YAW, SIZE, CROWN = 3, 4, 5
BUILD = slice(SIZE, CROWN + 1)
USUAL_BUILD, BUILD_SPREAD = np.array([1.0, 0.03]), np.array([0.05, 0.01])


def new_states(centres: Floats, yaws: Floats, rng: np.random.Generator) -> Floats:
    builds = rng.normal(USUAL_BUILD, BUILD_SPREAD, (len(yaws), 2))
    return with_human_build(np.column_stack([centres, yaws, builds]))


def with_human_build(states: Floats) -> Floats:
    """Clip in place. Many frames outvote any prior, and would fit the model to a wrong lock."""
    builds = states[:, BUILD]
    np.maximum(builds, USUAL_BUILD - 2 * BUILD_SPREAD, out=builds)
    np.minimum(builds, USUAL_BUILD + 2 * BUILD_SPREAD, out=builds)
    return states
