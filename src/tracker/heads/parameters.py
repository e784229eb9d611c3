"""The head tracker's parameters."""

from dataclasses import dataclass, field, fields

from tracker.detection.parameters import DetectorParameters
from tracker.errors import InputError
from tracker.parameters import Parameters, fixed_parameter, parameter


@dataclass(frozen=True)
class HeadShape(Parameters):
    width: float = fixed_parameter(
        0.18, "The ellipsoid with hair, ear to ear.", unit="m", within=(0.05, 0.5)
    )
    length: float = fixed_parameter(
        0.21, "The ellipsoid, front to back.", unit="m", within=(0.05, 0.5)
    )
    height: float = fixed_parameter(
        0.26, "The ellipsoid, top to bottom.", unit="m", within=(0.05, 0.5)
    )
    behind: float = fixed_parameter(
        0.02, "How far the ellipsoid's centre lies behind the ears.", unit="m", within=(-0.1, 0.1)
    )


@dataclass(frozen=True)
class Cascades(Parameters):
    files: tuple[str, ...] = fixed_parameter(
        (
            "haarcascade_frontalface_alt2.xml",
            "haarcascade_profileface.xml",
            "haarcascade_profileface.xml",
        ),
        "OpenCV Haar cascades: paths, or names of OpenCV's own. The other `cascades` lists have "
        "one entry for each.",
    )
    mirrored: tuple[bool, ...] = fixed_parameter(
        (False, False, True), "Whether the cascade is shown the mirror image."
    )
    yaw: tuple[float, ...] = fixed_parameter(
        (0.0, -65.0, 65.0),
        "Middle of the cascade's sector: 0 faces the camera, 90 faces the image's right.",
        unit="deg",
        within=(-180, 180),
    )
    sector: tuple[float, ...] = fixed_parameter(
        (110.0, 120.0, 120.0),
        "Width of the sector. The cascade counts less toward its edges.",
        unit="deg",
        within=(1, 360),
    )
    scale: tuple[float, ...] = fixed_parameter(
        (0.9, 1.0, 1.0), "Width of the window, relative to `head.length`.", within=(0.2, 5)
    )
    forward: tuple[float, ...] = fixed_parameter(
        (0.03, 0.033, 0.033),
        "How far the window's centre lies ahead of the head's.",
        unit="m",
        within=(-0.5, 0.5),
    )
    up: tuple[float, ...] = fixed_parameter(
        (-0.005, -0.005, -0.005),
        "How far the window's centre lies above the head's.",
        unit="m",
        within=(-0.5, 0.5),
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.files:
            raise InputError("parameter 'cascades.files' must name at least one cascade")
        for each in fields(self):
            if (count := len(getattr(self, each.name))) != len(self.files):
                raise InputError(
                    f"parameter 'cascades.{each.name}' has {count} entries, "
                    f"but 'cascades.files' has {len(self.files)}"
                )


@dataclass(frozen=True)
class Likelihood(Parameters):
    weighting: str = parameter(
        "fused",
        "`fused` adds the four weighted cues, as log weights. `paper` weighs a view by the count "
        "of stages that the nearest cascade passes, and nothing else.",
        choices=("fused", "paper"),
    )
    face_weight: float = parameter(
        6.0, "For the cascades; their measured evidence is scaled by this over 6.", within=(0, 50)
    )
    edge_weight: float = parameter(6.0, "For edges along the head's outline.", within=(0, 50))
    silhouette_weight: float = parameter(
        3.0, "For the head's shape in the foreground.", within=(0, 50)
    )
    min_contrast: float = parameter(
        4.0,
        "A window whose standard deviation is no larger passes no stage.",
        unit="grey levels",
        within=(0, 128),
    )
    appearance_weight: float = parameter(
        4.0, "For the likeness to what has been learnt of this head.", within=(0, 50)
    )


@dataclass(frozen=True)
class Filter(Parameters):
    particles: int = parameter(96, "Particles for each head.", within=(20, 5000))
    refinement_rate: float = parameter(
        24.0,
        "Metropolis steps, rounded up to between 1 and 4 an update; a lone step is taken only "
        "when few particles fit. 0 is the paper's filter.",
        unit="1/s",
        within=(0, 1000),
    )


@dataclass(frozen=True)
class Motion(Parameters):
    velocity_window: float = parameter(
        0.35, "The velocity is averaged over this time.", unit="s", within=(0.02, 5)
    )
    horizontal_noise: float = parameter(
        0.35, "Deviation from that velocity in x and y.", unit="m/s", within=(0.01, 10)
    )
    vertical_noise: float = parameter(
        0.15, "Deviation from that velocity in z.", unit="m/s", within=(0.01, 10)
    )
    yaw_noise: float = parameter(
        60.0, "Random walk of the yaw.", unit="deg/sqrt(s)", within=(1, 720)
    )
    heading_weight: float = parameter(
        8.0, "Pull of the yaw toward the walking direction.", unit="1/s", within=(0, 100)
    )


@dataclass(frozen=True)
class Search(Parameters):
    rate: int = parameter(
        50_000,
        "With no detector, the budget for finding new heads, shared among the cameras. "
        "It is higher at the start.",
        unit="windows/s",
        within=(1000, 5_000_000),
    )
    min_range: float = parameter(
        0.4, "Nearest head to look for, from a camera.", unit="m", within=(0.1, 100)
    )
    max_range: float = parameter(
        100.0,
        "Farthest head to look for, from a camera. Its resolution usually limits that first.",
        unit="m",
        within=(0.2, 100),
    )
    min_z: float = parameter(
        -1000.0, "No track starts below this height.", unit="m", within=(-1000, 1000)
    )
    max_z: float = parameter(
        1000.0, "No track starts above this height.", unit="m", within=(-1000, 1000)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        for low, high in (("min_range", "max_range"), ("min_z", "max_z")):
            if getattr(self, low) >= getattr(self, high):
                raise InputError(
                    f"parameter 'search.{low}' ({getattr(self, low)}) must be below "
                    f"'search.{high}' ({getattr(self, high)})"
                )


@dataclass(frozen=True)
class Tracks(Parameters):
    max_count: int = parameter(20, "Most heads followed at once.", within=(1, 100))
    min_support: float = parameter(
        0.45,
        "Where a head's face or shape scores this much, a camera sees it without the detector.",
        within=(0, 1),
    )
    confirm_time: float = parameter(
        0.1,
        "Least age of a new track. It is reported once it is also likely to be a person.",
        unit="s",
        within=(0, 10),
    )
    coast_time: float = parameter(
        1.0, "How long a head that no camera sees is still reported.", unit="s", within=(0, 60)
    )
    memory_time: float = parameter(
        2.0, "How long after that a head found nearby gets the same id.", unit="s", within=(0, 60)
    )


@dataclass(frozen=True)
class HeadParameters(Parameters):
    seed: int = fixed_parameter(0, "Seed of the random numbers.", within=(0, 2**31 - 1))
    detector: DetectorParameters = field(default_factory=DetectorParameters)
    head: HeadShape = field(default_factory=HeadShape)
    cascades: Cascades = field(default_factory=Cascades)
    likelihood: Likelihood = field(default_factory=Likelihood)
    filter: Filter = field(default_factory=Filter)
    motion: Motion = field(default_factory=Motion)
    search: Search = field(default_factory=Search)
    tracks: Tracks = field(default_factory=Tracks)
    threads: int = fixed_parameter(
        1, "That share the cameras. On two cores, more than one is slower.", within=(1, 16)
    )
