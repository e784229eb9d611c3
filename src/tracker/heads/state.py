"""The columns of a head's state.

The first four are the paper's: a position and the yaw. The position is on the ellipsoid's axis, at
the ears' height, so that a change of yaw leaves the outline where it is. `SIZE` scales the head
model to the person. `CROWN` is how far the outline's centre lies above the ears: hair varies.
"""

import numpy as np

from tracker.arrays import Floats
from tracker.compiling import njit

YAW, SIZE, CROWN = 3, 4, 5
USUAL_BUILD, BUILD_SPREAD = np.array([1.0, 0.035]), np.array([0.05, 0.01])


def new_states(centres: Floats, yaws: Floats, rng: np.random.Generator) -> Floats:
    states = np.column_stack([centres, yaws, np.tile(USUAL_BUILD, (len(yaws), 1))])
    return scattered(states, np.array([0, 0, 0, 0, *BUILD_SPREAD]), rng)


def scattered(centres: Floats, spreads: Floats, rng: np.random.Generator) -> Floats:
    """States with Gaussian noise added, and the build kept human.

    Many frames outvote any prior, and would otherwise fit the build to a wrong lock.
    """
    states = rng.standard_normal(centres.shape)
    states *= spreads
    _add_within_bounds(states, centres)
    return states


@njit(cache=True, nogil=True)
def _add_within_bounds(states: Floats, centres: Floats) -> None:
    states += centres
    for n in range(len(states)):
        for index in range(2):
            usual, reach = USUAL_BUILD[index], 2 * BUILD_SPREAD[index]
            states[n, SIZE + index] = min(
                max(states[n, SIZE + index], usual - reach), usual + reach
            )
