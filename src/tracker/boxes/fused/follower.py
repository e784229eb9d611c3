"""The particle filter over a box's centre, size and proportions."""

import cv2
import numpy as np

from tracker.arrays import Floats
from tracker.boxes.follower import Estimate, Thresholds
from tracker.boxes.frame import Frame, limited_size, shape_like
from tracker.boxes.fused.colours import TargetColours
from tracker.boxes.fused.correlation import CorrelationFilter
from tracker.boxes.fused.nanotrack import NanoTrack, load_nanotrack
from tracker.boxes.fused.scale import ScaleFilter
from tracker.boxes.fused.witnesses import Opinion, PersonWitness, Proposal, Witness
from tracker.boxes.parameters import BoxParameters
from tracker.classifiers.gradients import CELL
from tracker.filtering.motion import RecentVelocity, blend_share
from tracker.filtering.particles import ParticleSet
from tracker.filtering.tempering import Prior, tempered_update
from tracker.geometry import Box
from tracker.geometry.box import overlaps

_CONTEXT = 2.6  # box extents added to each side's length, for the patch
_PATCH_CELLS = 36
_SHARPNESS, _SCALE_SHARPNESS = 20.0, 60.0
_POWERS = (0.3, 1.0)
_STEP = 0.7  # patch pixels, for a Metropolis step
_LEAST_SPREAD, _MOST_SPREAD = 0.1, 0.67  # box extents
_GROWTH_DIRECTIONS = ((1, 1), (1, -1))  # size and proportions, in log width and log height
_GROWTH_NOISE, _MOST_GROWTH = np.array([0.9, 0.2]), 0.1  # per second, and per image
_VELOCITY_WINDOW, _VELOCITY_TRUST = 0.2, 0.9
_MORE_COLOUR, _OUTLINE_PULL = 0.55, 0.6  # for colours that are fully trusted
_BUMP_HEIGHT, _BUMP_WIDTH = 0.6, 0.25  # of a sure proposal, in the map; in its box's sides
_OUTLINE_MATCHES = 0.4, 0.8  # of the filter: from here the outline counts in full, to not at all
_LEAST_FIT = 0.2  # overlap, below which an outline or a proposal is of something else
# A filter that has matched well needs little help, and its failure means an occlusion.
_USUAL_MATCHES, _USUAL_MEMORY, _LEAST_PULL = (0.55, 0.85), 0.7, 0.3  # s
_PERSON_ALLOWANCE = 0.3  # on the likeness of the colours, where the detector has a say too
_SUPPORT_MEMORY, _NANO_SCORE = 0.7, 0.6  # s; NanoTrack's share of the score


class FusedFollower:
    lenient = Thresholds(lost=0.3, occluded=0.45, found=0.6)
    strict = Thresholds(lost=0.68, occluded=0.8, found=0.75)
    reach = 1.0

    def __init__(
        self, frame: Frame, box: Box, parameters: BoxParameters, rng: np.random.Generator
    ) -> None:
        self._settings, self._rng = parameters.fused, rng
        context = box.size + _CONTEXT * box.extent
        columns, rows = shape_like(context, _PATCH_CELLS, 12, multiple=4)
        self._patch_size = columns * CELL, rows * CELL
        self._context = context / box.size
        self._target_pixels = np.maximum(self._patch_size / self._context, 1)
        self._correlation = CorrelationFilter((columns, rows), self._target_pixels / CELL)
        self._scales = [ScaleFilter(box, direction) for direction in _GROWTH_DIRECTIONS]
        self._colours = TargetColours(self._patch_size, self._target_pixels)
        self._match = self._usual_match = 0.8
        self._opinions = _opinions(frame, box, parameters)
        self.restart(box)
        self.learn(frame, np.inf)
        self._restarted = False

    def restart(self, box: Box) -> None:
        self._box, self._clock, self._restarted = box, 0.0, True
        self._particles = ParticleSet(np.tile(box.centre, (self._settings.particles, 1)))
        self._velocity = RecentVelocity(2, initial_speed=5 * box.extent, position_error=1)

    def locate(self, frame: Frame, elapsed: float) -> Estimate:
        """The centre first, and then the size at that centre."""
        self._clock += elapsed
        asked = [(each, each.ask(frame, self._box, elapsed)) for each in self._opinions]
        heard = [(opinion, proposal) for opinion, proposal in asked if proposal]
        centre, match, colour, outline = self._find_centre(
            frame, elapsed, [each for _, each in heard]
        )
        moved = Box.around(centre, self._box.size)
        spreads = np.minimum(_GROWTH_NOISE * elapsed, _MOST_GROWTH)
        growths = ParticleSet(spreads * self._rng.standard_normal((len(self._particles), 2)))
        for scale, changes in zip(self._scales, growths.states.T, strict=True):
            growths.reweight(_SCALE_SHARPNESS * scale.response(frame, moved, changes))
        size = moved.size * np.exp(growths.mean() @ _GROWTH_DIRECTIONS)
        box, trust = Box.around(centre, size), self._colours.trust
        score = max(match, match + trust * (colour - match))
        if outline and _fits(outline, moved):
            pull = _OUTLINE_PULL * trust * np.interp(match, _OUTLINE_MATCHES, (1, 0))
            box = _pulled(box, outline, pull, pull)
        frailty = float(np.interp(self._usual_match, _USUAL_MATCHES, (1, 0)))
        self._match = match
        for opinion, proposal in heard:
            sure = proposal.score * _fits(proposal.box, moved)
            need = sure * max(frailty, _LEAST_PULL)
            box = _pulled(box, proposal.box, *(need * each for each in opinion.witness.pull))
            share = blend_share(max(elapsed, opinion.witness.interval), _SUPPORT_MEMORY)
            opinion.support += share * (sure - opinion.support)
            if isinstance(opinion.witness, NanoTrack):
                score += _NANO_SCORE * frailty * (sure - score)
        self._box = Box.around(box.centre, limited_size(box.size, frame))
        self._velocity.observe(box.centre, self._clock, _VELOCITY_WINDOW)
        return Estimate(self._box, max(score, 0.0), identity=self._identity())

    def _identity(self) -> float:
        """Every witness must agree. Colours change with the light, but NanoTrack takes a look-alike."""
        supports = [each.support for each in self._opinions]
        is_person = any(isinstance(each.witness, PersonWitness) for each in self._opinions)
        return min(*supports, self._colours.likeness + _PERSON_ALLOWANCE * is_person, 1)

    def learn(self, frame: Frame, elapsed: float) -> None:
        box, share = self._box, blend_share(elapsed, self._settings.filter_memory)
        patch = frame.patch(Box.around(box.centre, box.size * self._context), self._patch_size)
        self._correlation.learn(patch, share)
        self._usual_match += blend_share(elapsed, _USUAL_MEMORY) * (self._match - self._usual_match)
        for scale in self._scales:
            scale.learn(frame, box, share)
        self._colours.learn(patch, elapsed, self._settings.colour_memory)

    def _find_centre(
        self, frame: Frame, elapsed: float, proposals: list[Proposal]
    ) -> tuple[Floats, float, float, Box | None]:
        """The likelihood is mapped once, over a patch, and the particles read it off.

        Returns the centre, the filter's and the colours' responses there, and the colours' outline.
        """
        particles, rng, box, settings = self._particles, self._rng, self._box, self._settings
        step = _VELOCITY_TRUST * self._velocity.value * elapsed
        region = Box.around(box.centre + step, box.size * self._context)
        patch = frame.patch(region, self._patch_size)
        matches = self._correlation.response(patch)
        owned = self._colours.probabilities(patch)
        colours = cv2.blur(owned, self._target_pixels.round().astype(int).tolist())
        share = min(
            settings.colour_share
            + _MORE_COLOUR * self._colours.trust * bool(settings.colour_share),
            1,
        )
        fused = cv2.addWeighted(matches, 1 - share, colours, share, 0)
        for proposal in proposals:
            fused += (
                _BUMP_HEIGHT * proposal.score**2 * _bump(region, self._patch_size, proposal.box)
            )
        zoom, corner = self._patch_size / region.size, np.array(region[:2])

        def read(values: Floats, centres: Floats) -> Floats:
            pixels = ((centres[None] - corner) * zoom).astype(np.float32)
            return cv2.remap(values, pixels[..., 0], pixels[..., 1], cv2.INTER_LINEAR)[0]

        spread = np.inf if self._restarted else settings.motion_noise * elapsed + _LEAST_SPREAD
        spread, self._restarted = box.extent * min(spread, _MOST_SPREAD), False
        prior = Prior(particles.states + step, np.full_like(particles.states, spread))
        particles.states = prior.centres + spread * rng.standard_normal(prior.centres.shape)
        measured = read(fused, particles.states)
        tempered_update(
            particles,
            prior,
            measured,
            _SHARPNESS * measured,
            lambda states: read(fused, states),
            lambda _, values: _SHARPNESS * values,
            lambda states, power: (
                states + _STEP / (power * zoom) * rng.standard_normal(states.shape)
            ),
            _POWERS,
            rng,
        )
        centre = _main_cluster(particles.states, 0.2 * box.extent)
        match, colour = (float(read(each, centre[None])[0]) for each in (matches, colours))
        outline = self._colours.outline(owned, (centre - corner) * zoom)
        return (
            centre,
            match,
            colour,
            outline and Box.around(outline.centre / zoom + corner, outline.size / zoom),
        )


def _opinions(frame: Frame, box: Box, parameters: BoxParameters) -> list[Opinion]:
    witnesses: list[Witness] = []
    if folder := parameters.fused.nanotrack:
        witnesses.append(NanoTrack(load_nanotrack(folder), frame, box))
    if parameters.loaded_detector and box.height > box.width:
        person = PersonWitness(parameters.loaded_detector)
        witnesses += [person] if person.sees_one_in(frame, box) else []
    return [Opinion(each, frame, box) for each in witnesses]


def _fits(first: Box, second: Box) -> bool:
    return bool(overlaps(np.array(first), np.array(second)) > _LEAST_FIT)


def _pulled(box: Box, toward: Box, centre_share: float, size_share: float) -> Box:
    size = box.size * np.clip(toward.size / box.size, 0.6, 1.6) ** size_share
    return Box.around(box.centre + centre_share * (toward.centre - box.centre), size)


def _bump(region: Box, size: tuple[int, int], box: Box) -> Floats:
    """Over a patch of `region`: 1 at the middle of `box`."""
    xs, ys = (
        np.exp(
            -0.5
            * ((np.linspace(start, start + length, count) - middle) / (_BUMP_WIDTH * side)) ** 2
        )
        for start, length, count, middle, side in zip(
            region[:2], region[2:], size, box.centre, box.size, strict=True
        )
    )
    return np.outer(ys, xs).astype(np.float32)


def _main_cluster(centres: Floats, radius: float) -> Floats:
    """The mean around the most central particle: between two peaks there is nothing."""
    middle = centres[np.abs(centres - np.median(centres, axis=0)).sum(axis=1).argmin()]
    return centres[np.abs(centres - middle).max(axis=1) < radius].mean(axis=0)
