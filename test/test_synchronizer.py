import numpy as np
import pytest

from tracker.errors import InputError
from tracker.ros.settings import Sync
from tracker.ros.synchronizer import PartialSynchronizer


def groups(events, end=None):
    """Feed (arrival, camera, stamp) events; return (release time, {camera: stamp}) pairs."""
    synchronizer, released = PartialSynchronizer("abc", Sync()), []
    for now, name, stamp in [*sorted(events), *([(end, None, None)] if end else [])]:
        if name:
            synchronizer.add(name, stamp, stamp, now)
        while group := synchronizer.pop(now):
            released.append((now, group))
    return released


def stream(name, stamps, delay=0.0):
    return [(stamp + delay, name, stamp) for stamp in stamps]


def test_images_that_arrive_apart_are_grouped_and_released_at_once():
    stamps = np.arange(20) / 30
    events = stream("a", stamps) + stream("b", stamps + 0.004, 0.05) + stream("c", stamps, 0.01)
    released = groups(events)
    assert [group for _, group in released] == [{"a": t, "b": t + 0.004, "c": t} for t in stamps]
    assert [now for now, _ in released] == pytest.approx(stamps + 0.054)


def test_a_dropped_image_does_not_shift_its_camera():
    stamps = np.arange(10) / 60
    released = groups(stream("a", stamps) + stream("b", stamps) + stream("c", np.delete(stamps, 4)))
    assert [len(group) for _, group in released] == [3, 3, 3, 3, 2, 3, 3, 3, 3, 3]
    assert all(len(set(group.values())) == 1 for _, group in released)


def test_a_dead_camera_costs_no_delay_and_rejoins():
    stamps = np.arange(100) / 25
    events = stream("a", stamps) + stream("b", stamps) + stream("c", [*stamps[:10], *stamps[75:]])
    released = groups([(now - (name == "c") * 1e-3, name, stamp) for now, name, stamp in events])
    assert [len(group) for _, group in released] == [3] * 10 + [2] * 65 + [3] * 25
    assert all(now - group["a"] < 0.13 for now, group in released)
    assert all(now == group["a"] for now, group in released[40:])


def test_cameras_at_different_rates_lose_nothing():
    events = stream("a", np.arange(60) / 30) + stream("b", np.arange(12) / 6 + 0.011)
    released = groups(events, end=3)
    assert sum(len(group) for _, group in released) == 72
    firsts = [min(group.values()) for _, group in released]
    assert firsts == sorted(firsts)


def test_a_loop_in_time_starts_afresh():
    events = [(n / 10, name, n % 30 / 10) for n in range(60) for name in "abc"]
    assert [group for _, group in groups(events)] == [
        dict.fromkeys("abc", n % 30 / 10) for n in range(60)
    ]


def test_repeated_and_late_images_are_refused_with_the_reason():
    with pytest.raises(InputError, match="does not follow"):
        groups([(0, "a", 5.0), (0.04, "a", 5.0)])
    with pytest.raises(InputError, match=r"0\.500 s behind"):
        groups([(0, "a", 5.0), (0.2, "a", 5.2), (0.21, "b", 4.5)])
