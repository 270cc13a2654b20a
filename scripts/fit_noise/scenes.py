"""Clean scenes: crops of photographs, and drawings of what photographs seldom show."""

from dataclasses import dataclass
from functools import cache

import cv2
import nlbench as nl
import numpy as np
from drawing import Dice, Picture, blurred, clouds, grey, resized, unit


@dataclass(frozen=True)
class Capture:
    clean: Picture
    noisy: Picture


def _bytes(image: Picture) -> Picture:
    return np.atleast_3d(image).astype(np.uint8)


@cache
def photographs() -> list[Picture]:
    """LIVE1 counts fourfold, as it never was a JPEG. Its `stream` is left for testing."""
    lossless = [_bytes(image.clean) for image in nl.datasets.load("live1") if image.name != "stream"]
    return [_bytes(image.clean) for image in nl.datasets.load("bsd200")] + 4 * lossless


@cache
def captures(dataset: str) -> list[Capture]:
    """Three quarters of FMD are left for testing."""
    images = [image for image in nl.datasets.load(dataset) if dataset != "fmd" or image.name.endswith("_1")]
    return [Capture(_bytes(image.clean), _bytes(image.degraded)) for image in images if image.degraded is not None]


def square_in(dice: Dice, picture: Picture, side: int) -> tuple[slice, slice]:
    side = min(side, *picture.shape[:2])
    top, left = (dice.whole(0, length - side) for length in picture.shape[:2])
    return slice(top, top + side), slice(left, left + side)


def _least_roughness(crop: Picture) -> float:
    steps = np.abs(np.diff(crop[:, ::2, 0].astype(np.float32), axis=0))
    return float(resized(steps, 4, cv2.INTER_AREA).min())


def _crop(dice: Dice, source: Picture, side: int) -> Picture:
    zoom = dice.weighted({1.0: 0.42, dice.spread(1.1, 2.6): 0.4, dice.spread(0.3, 0.9): 0.18})
    # The roughest of several crops has no flat part to measure in, which is the hard case.
    crops = [source[square_in(dice, source, int(side * zoom))] for _ in range(dice.one_of(1, 7))]
    scene = resized(max(crops, key=_least_roughness) if len(crops) > 1 else crops[0], side)
    if dice.chance(0.13):
        return blurred(scene, dice.spread(0.5, 3))
    return scene + dice.between(0.3, 1.2) * (scene - blurred(scene, 1)) if dice.chance(0.08) else scene


def photograph(dice: Dice, side: int) -> Picture:
    return _crop(dice, dice.one_of(*photographs()), side)


def long_exposure(dice: Dice, side: int) -> Picture:
    return _crop(dice, dice.one_of(*captures(dice.one_of("polyu", "sidd40", "fmd"))).clean, side)


def _colour(dice: Dice, saturation: float) -> list[float]:
    return list(np.clip(dice.between(0, 255) + dice.normal(0, saturation, 3), 0, 255))


def _point(dice: Dice, side: int) -> tuple[int, int]:
    return dice.whole(0, side), dice.whole(0, side)


def pebbles(dice: Dice, side: int) -> Picture:
    """Strokes of all sizes that hide one another, as gravel, leaves or grass do."""
    canvas = np.full((2 * side, 2 * side, 3), 120, np.uint8)
    smallest, elongation = dice.spread(2.5, 14) * max(1, side / 160), dice.spread(1, 9)
    count = int(min(2000, 5 * (side / smallest) ** 2)) + 5
    radii = smallest / np.sqrt(dice.uniform(0.03, 1, count))
    angles = dice.normal(dice.between(0, np.pi), dice.spread(0.1, 3), count)
    halves = (radii * (elongation - 1) / 2)[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
    centres = dice.uniform(0, 2 * side, (count, 2))
    colours = dice.uniform(15, 240, (count, 1)) + dice.normal(0, dice.between(0, 25), (count, 3))
    widths = np.maximum(2 * radii / np.sqrt(elongation), 1)
    starts, ends, widths = (values.astype(int).tolist() for values in (centres - halves, centres + halves, widths))
    for start, end, colour, width in zip(starts, ends, colours.tolist(), widths, strict=True):
        cv2.line(canvas, start, end, colour, width)
    shading = 1 + dice.between(0, 0.15) * clouds(dice, side, dice.between(0.9, 1.6))
    return blurred(resized(canvas, side), dice.between(0.2, 0.9)) * shading


def stars(dice: Dice, side: int) -> Picture:
    """Or beads and spots under a microscope."""
    glow = dice.between(0, 18) * np.abs(clouds(dice, side, dice.between(1.3, 3)))
    sky = dice.between(0, 40) + glow * dice.tint(0.6)
    seeing = dice.spread(0.5, 2)
    for width, density in (seeing, dice.spread(5e-4, 0.08)), (seeing * dice.between(1.5, 4), dice.spread(4e-5, 2e-3)):
        count = int(density * side**2) + 1
        peaks = dice.spread(3, 50) * (1 + dice.pareto(dice.between(0.9, 2.5), (count, 1))).clip(0, 300)
        points = np.zeros((side, side, 3), np.float32)
        points[tuple(dice.integers(side, size=(2, count)))] = 6.3 * width**2 * peaks * dice.uniform(0.7, 1, (count, 3))
        sky = sky + blurred(points, width)
    return sky


def page(dice: Dice, side: int) -> Picture:
    """Print: scanned or photographed, or drawn on the pixels of a screen."""
    is_screen = dice.chance(0.5)
    zoom = 1 if is_screen else 2
    extent, saturation = zoom * side, dice.one_of(0, 10, 50)
    paper = np.clip(dice.between(150, 290) - dice.one_of(0, 15) * dice.random(3), 0, 255)
    canvas = np.empty((extent, extent, 3), np.uint8)
    canvas[:] = paper
    for _ in range(dice.whole(0, 4)):
        corners = _point(dice, extent), _point(dice, extent)
        cv2.rectangle(canvas, *corners, _colour(dice, saturation), dice.one_of(-1, 1, zoom))
    height, font, weight = zoom * dice.spread(7, 24), dice.whole(0, 7), dice.one_of(1, 1, 2)
    ink = [dice.between(0, 90)] * 3
    for baseline in np.arange(dice.between(0.5, 3) * height, extent, height * dice.between(1.05, 1.8)):
        letters = dice.choice(list("eeettaaooiinnsshrdlucmfwypgb       TAMS0123.,(-"), dice.whole(8, 60))
        colour = _colour(dice, saturation) if dice.chance(0.1) else ink
        origin = dice.whole(-10, 15), int(baseline)
        cv2.putText(canvas, "".join(letters), origin, font, height / 28, colour, weight, cv2.LINE_AA)
    scene = resized(canvas, side)
    if not is_screen:
        lighting = 1 + dice.one_of(0, dice.between(0, 0.1)) * clouds(dice, side, 2.5)
        scene = blurred(scene, dice.between(0.2, 1.1)) * lighting
    return 255 - scene if dice.chance(0.2) else scene


def diagram(dice: Dice, side: int) -> Picture:
    """Flat shapes and thin lines, as of a phantom, a cartoon or a plot."""
    extent = dice.one_of(1, 2, 2) * side
    canvas = np.full((extent, extent, 3), dice.one_of(0, 0, 255, dice.whole(0, 255)), np.uint8)
    level, contrast = dice.between(30, 200), dice.spread(0.1, 1.5)
    for order in range(dice.whole(2, 35)):
        colour = [level + min(contrast, 1) * (value - level) for value in _colour(dice, 25)]
        centre = dice.uniform(0.2 * extent, 0.8 * extent, 2).astype(int).tolist()
        radii = (dice.uniform(0.15, 0.5, 2) * extent / (1 + order) ** 0.7 + 1).astype(int).tolist()
        if dice.chance(0.15):
            cv2.line(canvas, _point(dice, extent), _point(dice, extent), _colour(dice, 40), dice.whole(1, 3))
            continue
        angle = dice.between(0, 180)
        cv2.ellipse(canvas, centre, radii, angle, 0, 360, colour, -1)
        if dice.chance(0.25):
            cv2.ellipse(canvas, centre, radii, angle, 0, 360, [dice.one_of(0, 255)] * 3, dice.whole(1, 7))
    scene = resized(canvas, side)
    scene = blurred(scene, dice.spread(0.3, 2.5)) if dice.chance(0.5) else scene
    return (
        scene * (1 + dice.between(0, 0.2) * clouds(dice, side, dice.between(1.2, 2.2))) if dice.chance(0.4) else scene
    )


def tissue(dice: Dice, side: int) -> Picture:
    """Folded regions with membranes and an inner texture, as in a scan or a section, often with empty space around."""
    field = clouds(dice, side, dice.between(1.5, 2.6))
    heights = np.sort(dice.uniform(-2, 2, dice.whole(4, 14)))
    scene = np.interp(field, heights, dice.uniform(10, 220, len(heights))).astype(np.float32)
    grain = unit(blurred(clouds(dice, side, dice.between(0.4, 1.4)), dice.between(0.5, 1.5)))
    scene *= 1 + dice.spread(0.01, 0.25) * grain * np.exp(0.5 * clouds(dice, side, 2))
    if dice.chance(0.5):
        scene *= clouds(dice, side, 3) > dice.between(-1, 0.5)
    return (blurred(scene, dice.spread(0.4, 1.8)) + dice.one_of(0, dice.between(0, 30))) * dice.tint(0.5)


def fabric(dice: Dice, side: int) -> Picture:
    """Gratings that wander, as of cloth, bricks or fringes."""
    rows, columns = np.indices((side, side, 1), np.float32)[:2]
    scene = 128 + dice.between(0, 25) * clouds(dice, side, dice.between(1, 1.8))
    drift = clouds(dice, side, 2.5)
    for _ in range(dice.whole(1, 3)):
        angle = dice.one_of(0, np.pi / 2, dice.between(0, np.pi), dice.between(0, np.pi))
        distance = rows * float(np.cos(angle)) + columns * float(np.sin(angle)) + dice.between(0, 6) * drift
        wave = dice.between(0.5, 3) * np.sin(dice.spread(0.08, 2.2) * distance) + dice.between(-2, 2)
        scene = scene + dice.between(8, 45) * np.tanh(wave)
    return scene * dice.tint(0.7)


def fur(dice: Dice, side: int) -> Picture:
    """Fine streaks, whose direction and strength change from place to place."""
    scene = dice.between(70, 170) + dice.between(5, 30) * clouds(dice, side, dice.between(1.1, 1.8))
    angle, length = dice.between(0, 180), dice.spread(1.5, 7)
    for _ in range(dice.whole(1, 3)):
        angle += dice.between(12, 70)
        stroke = cv2.getGaborKernel((15, 15), length, np.radians(angle), 1e6, length / dice.between(0.4, 1), 0)
        grain = clouds(dice, side, dice.between(0, 0.9))
        streaks = unit(np.atleast_3d(cv2.filter2D(grain, -1, stroke.astype(np.float32))))
        strength = np.exp(dice.between(0.15, 0.6) * clouds(dice, side, dice.between(1.2, 2.2)))
        scene = scene + dice.between(5, 24) * streaks * strength
    return scene * dice.tint(0.7)


def blank(dice: Dice, side: int) -> Picture:
    """Next to nothing, as a sky, a wall or a dark frame."""
    return dice.between(20, 230) * dice.tint(0.7) + dice.spread(0.1, 30) * clouds(dice, side, 3.5)


KINDS = {
    photograph: 52,
    long_exposure: 7,
    pebbles: 4,
    stars: 6,
    page: 10,
    diagram: 8,
    tissue: 5,
    fabric: 3,
    fur: 4,
    blank: 1,
}


def scene(dice: Dice, side: int) -> Picture:
    """Only stars may pass white."""
    kind = dice.weighted(KINDS)
    picture = np.rot90(kind(dice, side), dice.whole(0, 3)).clip(0, None if kind is stars else 255)
    if dice.chance(0.58):
        picture = grey(picture)
    elif picture.shape[2] == 3 and dice.chance(0.25):
        picture = picture[..., dice.permutation(3)]
    if dice.chance(0.25):
        picture = 255 * (picture / 255) ** dice.spread(0.6, 2.2)
    if dice.chance(0.18):
        picture = dice.between(0.25, 0.9) * picture + dice.between(0, 25)
    return np.ascontiguousarray(picture, np.float32)
