"""A small matrix of pictures and noises, on which guessing the noise must lose little. None of them was fitted on.

Regret is the best score of the input and of the true sigma at three strengths, less that of the default.
"""

import io

import nlbench as nl
import numpy as np
import pytest
import skimage.data
from PIL import Image
from scipy import ndimage

pytestmark = pytest.mark.filterwarnings("ignore::nlbench.Notice")

PICTURES = {
    "portrait": skimage.data.astronaut()[60:188, 160:288],
    "wall": skimage.data.brick()[:128, :128],
    "handwriting": skimage.data.text()[20:148, 100:228],
    "cell": skimage.data.cell()[310:438, 350:478],
    "tripod": skimage.data.camera()[250:378, 230:358],
}


def smooth(random, shape, width):
    field = ndimage.gaussian_filter(random.normal(size=shape), width, axes=(0, 1))
    return field / field.std()


def compressed(image):
    file = io.BytesIO()
    Image.fromarray(image.clip(0, 255).round().astype(np.uint8)).save(file, "JPEG", quality=80)
    return np.asarray(Image.open(file))


NOISES = {
    "faint": lambda clean, random: random.normal(clean, 5),
    "strong": lambda clean, random: random.normal(clean, 30),
    "correlated": lambda clean, random: clean + 10 * smooth(random, clean.shape, 0.8),
    "photons": lambda clean, random: 4 * random.poisson(clean / 4),
    "speckle": lambda clean, random: clean * random.gamma(20, 1 / 20, clean.shape),
    "jpeg": lambda clean, random: compressed(random.normal(clean, 15)),
}


def score(clean, image):
    return -10 * np.log10(np.mean((clean - image.clip(0, 255)) ** 2) / 255**2 + 1e-10)


def denoised(image, sigma=None):
    return nl.denoise(image, sigma, channel_axis=-1 if image.ndim == 3 else None, effort="fast")


def test_guessing_the_noise_loses_nothing_on_average_and_harms_no_picture():
    random, regrets = np.random.default_rng(0), {}
    for picture, pixels in PICTURES.items():
        clean = pixels.astype(float)
        for name, damage in NOISES.items():
            noisy = damage(clean, random).round().clip(0, 255).astype(float)
            told = [denoised(noisy, strength * np.std(noisy - clean)) for strength in (0.8, 1, 1.3)]
            guessed = score(clean, denoised(noisy))
            assert guessed > score(clean, noisy), (picture, name)
            regrets[picture, name] = max(score(clean, image) for image in (noisy, *told)) - guessed
    assert np.mean(list(regrets.values())) <= 0 and sum(regret > 1 for regret in regrets.values()) <= 2, regrets


@pytest.mark.parametrize("picture", PICTURES)
def test_a_clean_picture_is_not_harmed(picture):
    assert score(PICTURES[picture], denoised(PICTURES[picture])) > 38
