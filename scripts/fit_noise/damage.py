"""Noise of many laws, and what cameras and files do to it afterwards."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import cv2
import numpy as np
from drawing import Dice, Picture, blurred, compressed, eight_bits, grey, resized, unit
from scenes import captures, photograph, scene, square_in

SIDES = {48: 3, 64: 6, 96: 36, 128: 33, 160: 17, 224: 4, 320: 1}
LUMA = np.array([[0.299], [0.587], [0.114]], np.float32)


@dataclass(frozen=True)
class Example:
    clean: Picture
    noisy: Picture
    noise: Picture
    """As it was before any clipping or compression."""

    def changed(self, change: Callable[[Picture], Picture]) -> "Example":
        return Example(change(self.clean), change(self.noisy), change(self.noise))


def _smooth_noise(dice: Dice, side: int, channels: int, across: float, down: float | None = None) -> Picture:
    margin = 6
    return unit(blurred(dice.white(side + 2 * margin, channels), across, down)[margin:-margin, margin:-margin])


def _demosaiced_noise(dice: Dice, side: int) -> Picture:
    mosaic = (30000 + 3000 * dice.white(side)).astype(np.uint16)
    colour = cv2.cvtColor(mosaic, dice.one_of(cv2.COLOR_BayerBG2RGB, cv2.COLOR_BayerBG2RGB_EA))
    return unit(colour.astype(np.float32) - 30000)


def _spatial_noise(dice: Dice, side: int, channels: int) -> Picture:
    width = dice.spread(0.35, 2.3)
    shapes = {"white": 47, "smooth": 27, "both": 6, "enlarged": 8, "ramp": 4, "streaked": 3, "demosaiced": 5}
    match dice.weighted(shapes):
        case "smooth":
            return _smooth_noise(dice, side, channels, width)
        case "both":
            return _smooth_noise(dice, side, channels, width) + dice.between(0.2, 1.5) * dice.white(side, channels)
        case "enlarged":
            small = dice.white(int(side / dice.spread(1.15, 3)), channels)
            return resized(small, side, dice.one_of(cv2.INTER_LINEAR, cv2.INTER_CUBIC, cv2.INTER_LANCZOS4))
        case "ramp":  # Back-projection and sharpening weaken the lowest frequencies.
            field = _smooth_noise(dice, side, channels, dice.between(0.4, 1.1))
            return field - dice.between(0.4, 0.9) * blurred(field, dice.between(1, 3))
        case "streaked":
            return _smooth_noise(dice, side, channels, width, width * dice.spread(0.5, 2))
        case "demosaiced" if channels == 3:
            return _demosaiced_noise(dice, side)
    return dice.white(side, channels)


def normal_noise(dice: Dice, side: int, channels: int) -> Picture:
    """Of deviation 1, with any spectrum and any law between the channels."""
    field = unit(_spatial_noise(dice, side, channels))
    match dice.weighted({"apart": 66, "shared": 13, "blotches": 15, "unequal": 6}) if channels == 3 else "apart":
        case "shared":
            field = field + dice.spread(0.5, 8) * grey(field)
        case "blotches":
            blotches = _smooth_noise(dice, side, 3, dice.spread(1, 4.5))
            brightness = grey(blotches) if dice.chance(0.5) else blotches @ LUMA
            field = blotches - brightness + dice.one_of(0, dice.between(0.1, 1.5)) * field
        case "unequal":
            field = field * dice.tint(0.35)
    return unit(field)


def _noise_by_law(dice: Dice, law: str, clean: Picture) -> Picture:
    side, _, channels = clean.shape
    light = np.maximum(clean, 0)
    sigma = dice.spread(1.5, 65) if dice.chance(0.62) else dice.between(5, 30)
    match law:
        case "even":
            return sigma * normal_noise(dice, side, channels)
        case "photons":
            gain = 255 / (dice.spread(0.1, 1) if dice.chance(0.08) else dice.spread(1, 600))
            counted = gain * dice.poisson(light / gain) - light
            if dice.chance(0.15):  # A detector that spreads each photon.
                counted = blurred(counted, dice.between(0.3, 0.9))
            return counted + dice.one_of(0, dice.spread(1, 12)) * dice.white(side, channels)
        case "gamma":
            toe = dice.spread(2, 60)
            deviation = (light + toe) ** dice.between(-0.5, 0.7) * np.sqrt(light / (light + toe) + 0.1)
            return 0.7 * sigma * deviation / deviation.mean() * normal_noise(dice, side, channels)
        case "speckle":
            looks = dice.spread(1.2, 150)
            if dice.chance(0.55):
                return light * (dice.standard_gamma(looks, clean.shape, np.float32) / looks - 1)
            return light * normal_noise(dice, side, channels) / (looks + 6) ** 0.5
        case "rician":
            return np.hypot(light + sigma * dice.white(side, channels), sigma * dice.white(side, channels)) - light
    return np.zeros_like(clean)


def simulated(dice: Dice, clean: Picture) -> Example:
    law = dice.weighted({"none": 15, "even": 53, "photons": 15, "gamma": 8, "speckle": 6, "rician": 3})
    is_float = dice.chance(0.5 if law == "photons" else 0.2)
    if is_float and dice.chance(0.2):  # A deep file, whose noise is a tiny share of its range.
        clean = clean * dice.spread(1.5, 12)
    elif dice.chance(0.11):  # Exposed wrongly.
        clean = clean * dice.between(1.2, 3.5) - dice.one_of(0, 0, dice.between(0, 120))
    if law == "none" and dice.chance(0.15):
        clean = compressed(clean, dice.between(70, 96), True)
    noise = _noise_by_law(dice, law, clean).astype(np.float32)
    example = Example(clean, clean + noise, noise)
    if law != "none" and not is_float and dice.chance(0.28):
        noisy = compressed(example.noisy, dice.between(35, 97), dice.chance(0.7))
        cut = dice.one_of(0, 0, dice.whole(1, 7))
        example = Example(clean.clip(0, 255), noisy, noise).changed(lambda picture: picture[cut:, cut:])
    elif not is_float:
        example = Example(eight_bits(clean), eight_bits(example.noisy), noise)
    return _edited(dice, example)


def _edited(dice: Dice, example: Example) -> Example:
    """Perhaps enlarged, tinted or framed."""
    side = len(example.clean)
    if dice.chance(0.04):
        part, interpolation = int(side / dice.between(1.2, 2.5)), dice.one_of(cv2.INTER_LINEAR, cv2.INTER_CUBIC)
        example = example.changed(lambda picture: resized(picture[:part, :part], side, interpolation))
    if example.clean.shape[2] == 1 and dice.chance(0.06):
        tint = dice.one_of(dice.tint(0.55), dice.tint(0.55), dice.tint(1))
        example = Example(np.rint(example.clean * tint), np.rint(example.noisy * tint), example.noise * tint)
    if dice.chance(0.07):
        depth, paint = int(side * dice.between(0.04, 0.3)), dice.one_of(0, 16, 128, 255)
        example = example.changed(np.copy)
        for picture in example.clean, example.noisy:
            picture[:depth] = picture[side - depth :] = paint
    return example


def captured(dice: Dice, side: int) -> Example:
    """A real camera's or microscope's noise, on its own scene or with another laid over that."""
    capture = dice.one_of(*captures(dice.weighted({"polyu": 42, "sidd40": 25, "fmd": 33})))
    area = square_in(dice, capture.clean, int(side * dice.one_of(1, 1, 1, dice.between(1, 1.3))))
    turns, side = dice.whole(0, 3), min(side, len(capture.clean))
    clean, noisy = (
        resized(np.rot90(picture[area], turns), side, cv2.INTER_CUBIC) for picture in (capture.clean, capture.noisy)
    )
    if clean.shape[2] == 3 and dice.chance(0.45):
        overlay = grey(photograph(dice, side))
        overlaid = clean + dice.between(0.2, 0.8) * (overlay - overlay.mean())
        clean, noisy = eight_bits(overlaid), eight_bits(overlaid + dice.between(1, 2) * (noisy - clean))
    return Example(clean, noisy, noisy - clean)


def _processed_noise(dice: Dice, clean: Picture) -> Picture:
    """A camera demosaics, smooths the colours, sharpens, and filters flat parts more than edges."""
    side = len(clean)
    noise = _demosaiced_noise(dice, side) * np.array([dice.between(1, 1.8), 1, dice.between(1, 1.8)], np.float32)
    colours = unit(blurred(noise - noise @ LUMA, dice.spread(0.5, 4)))
    brightness = unit(blurred(noise @ LUMA, dice.between(0.2, 0.8)))
    brightness += dice.between(0, 1.5) * (brightness - blurred(brightness, 1.2))
    brightness -= dice.between(0, 0.7) * np.tanh(brightness)
    edges = np.tanh(blurred(grey(np.abs(clean - blurred(clean, 1.5))), 2) / 5)
    return unit(brightness) * (1 + dice.between(0, 0.7) * edges) + dice.spread(0.25, 1.2) * colours


def photographed(dice: Dice, side: int) -> Example:
    """A soft colour scene at a high sensitivity, with an imitated camera's noise or that of another capture."""
    if dice.chance(0.4):
        source = dice.one_of(*captures("polyu")).clean
        clean = resized(source[square_in(dice, source, int(side * dice.between(1, 2.5)))], side)
    else:
        clean = photograph(dice, side) * np.ones(3, np.float32)
    clean = np.clip(blurred(clean, dice.between(0.3, 1)) * dice.between(0.6, 1.3), 0, 255)
    capture = dice.one_of(*captures(dice.weighted({"polyu": 7, "sidd40": 3})))
    if dice.chance(0.35) and len(capture.clean) >= side:
        area = square_in(dice, capture.clean, side)
        noise: Picture = capture.noisy[area].astype(np.float32) - capture.clean[area]
        noise -= blurred(noise, 8)
    else:
        noise = _processed_noise(dice, clean)
    deviation = (clean + 25) ** dice.between(-0.7, 0.1) * np.sqrt(clean / (clean + 15) + 0.1)
    noise = dice.spread(3, 13) * unit(noise * deviation)
    is_jpeg = dice.chance(0.5)
    noisy = compressed(clean + noise, dice.between(92, 99), dice.chance(0.5)) if is_jpeg else eight_bits(clean + noise)
    return Example(np.rint(clean), noisy, noise)


def examples(*seed: int) -> Iterator[Example]:
    """Without end. A scene is damaged twice, since drawing it takes as long as the rest."""
    dice = Dice(*seed)
    while True:
        side = dice.weighted(SIDES)
        match dice.weighted({"simulated": 64, "captured": 19, "photographed": 17}):
            case "captured":
                yield captured(dice, side)
            case "photographed":
                yield photographed(dice, side)
            case _:
                clean = scene(dice, side)
                yield simulated(dice, clean)
                yield simulated(dice, np.ascontiguousarray(clean.transpose(1, 0, 2)))
