"""What microscopes make of a fine mask: 8-bit greys with pixels `factor` times as large."""

import io

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage, signal


def binned(fine, factor):
    rows, columns = (side // factor for side in fine.shape)
    cut = fine[: rows * factor, : columns * factor]
    return cut.reshape(rows, factor, columns, factor).mean((1, 3))


def as_bytes(grey):
    return np.clip(np.round(grey), 0, 255).astype(np.uint8)


def compressed(grey, quality):
    file = io.BytesIO()
    Image.fromarray(grey).save(file, "JPEG", quality=int(quality))
    return np.array(Image.open(file))


def scratched(grey, count, depth, seed=0, scatter=3.0):
    """With straight marks from polishing, about a pixel wide and `depth` greys dark."""
    random = np.random.default_rng([3, seed])
    side = 4 * max(grey.shape)
    marks = Image.new("L", (4 * grey.shape[1], 4 * grey.shape[0]))
    for angle in random.uniform(0, np.pi) + random.normal(0, scatter, count):
        middle = random.uniform(0.1, 0.9, 2) * marks.size
        reach = side * random.uniform(0.3, 1) * np.array([np.cos(angle), np.sin(angle)])
        ends = [tuple(middle - reach), tuple(middle + reach)]
        ImageDraw.Draw(marks).line(ends, int(random.uniform(150, 255)), int(random.integers(4, 8)))
    shade = ndimage.gaussian_filter(binned(np.array(marks) / 255, 4), 0.5)
    return as_bytes(grey * (1 - depth / np.median(grey) * shade))


def plain(void, factor, blur=0.6, noise=5.0, mottle=3.0, seed=0, pore=30, solid=200):
    """A Gaussian blur of `blur` pixels, white noise, and a solid that is gently mottled."""
    random = np.random.default_rng(seed)
    share = ndimage.gaussian_filter(binned(void, factor), blur)
    grains = ndimage.gaussian_filter(random.normal(size=share.shape), 40 / factor)
    grey = (solid + mottle * grains / grains.std()) * (1 - share) + pore * share
    return as_bytes(grey + random.normal(0, noise, share.shape))


def defocused(void, factor, seed=0):
    """A blur so wide that neighbouring cracks merge, and little or much noise."""
    random = np.random.default_rng([10, seed, factor])
    return plain(void, factor, random.uniform(1.2, 2.2), random.uniform(2, 10), seed=seed)


def with_grey_solid(void, factor, seed=0, thicknesses=(10, 60), covers=(0.1, 0.3)):
    """A second solid of any darker grey, as flakes whose thickness and cover lie within those."""
    random = np.random.default_rng([6, seed, factor])
    flakes = Image.new("1", void.shape[::-1])
    pen, thickness = ImageDraw.Draw(flakes), np.exp(random.uniform(*np.log(thicknesses)))
    for _ in range(int(random.uniform(*covers) * void.size / (4 * thickness**2))):
        middle = complex(*random.uniform(0, flakes.size))
        half, turn = thickness * random.lognormal(0, 0.45) / 2, np.exp(0.3j * random.normal())
        around = np.exp(2j * np.pi * np.arange(16) / 16)
        rim = middle + turn * half * (random.uniform(2, 6) * around.real + 1j * around.imag)
        pen.polygon([(point.real, point.imag) for point in rim], 1)
    fine = np.where(void, 25, np.where(flakes, random.uniform(60, 140), 205))
    grey = ndimage.gaussian_filter(binned(fine, factor), random.uniform(0.4, 0.9))
    return as_bytes(grey + random.normal(0, random.uniform(2, 7), grey.shape))


def mottled(void, factor, seed=0):
    """A strong mottle of any coarseness, which may only darken the solid."""
    random = np.random.default_rng([9, seed, factor])
    share = ndimage.gaussian_filter(binned(void, factor), random.uniform(0.5, 0.9))
    field = ndimage.gaussian_filter(random.normal(size=share.shape), random.uniform(1.3, 5))
    shade = np.clip(random.uniform(12, 28) * field / field.std(), -75, random.choice([0, 50]))
    return as_bytes((200 + shade) * (1 - share) + 30 * share + random.normal(0, 5, share.shape))


def scanning(void, factor, seed=0):
    """Shot noise smeared along the scan, grains of several greys, bright rims, at times JPEG."""
    random = np.random.default_rng([4, seed, factor])
    blur, pore, solid = random.uniform(0.3, 1.2), random.uniform(10, 80), random.uniform(150, 220)
    share = ndimage.gaussian_filter(binned(void, factor), blur)
    seeds = random.random(share.shape) < (factor / 70) ** 2
    nearest = ndimage.distance_transform_edt(~seeds, return_distances=False, return_indices=True)
    grains = random.normal(0, random.uniform(0, 5), share.shape)[tuple(nearest)]
    rims = random.choice([0, 40]) * ndimage.gaussian_filter(share, 2) * (1 - share)
    grey = (solid + ndimage.gaussian_filter(grains, blur) + rims) * (1 - share) + pore * share
    grey *= 1 + random.uniform(-0.1, 0.1) * np.linspace(-1, 1, share.shape[1])
    noise = ndimage.gaussian_filter1d(random.normal(size=grey.shape), random.uniform(0.2, 1), 1)
    grey = as_bytes(grey + random.uniform(2, 11) * np.sqrt(grey / solid) * noise / noise.std())
    return compressed(grey, random.uniform(60, 95)) if random.random() < 0.3 else grey


def optical(void, factor, seed=0):
    """A disc of defocus with a halo, grainy noise, a vignette, a bent grey scale and scratches."""
    random = np.random.default_rng([5, seed, factor])
    radius = factor * random.uniform(0.6, 1.8)
    distance = np.hypot(*np.mgrid[-6 * factor : 6 * factor + 1, -6 * factor : 6 * factor + 1])
    disc, halo = distance <= radius, (1 + (distance / radius) ** 2) ** -2
    spread = 0.8 * disc / disc.sum() + 0.2 * halo / halo.sum()
    padded = np.pad(void.astype(np.float32), 6 * factor, "reflect")
    share = binned(signal.fftconvolve(padded, spread.astype(np.float32), "valid"), factor)
    y, x = np.meshgrid(*(np.linspace(-1, 1, side) for side in share.shape), indexing="ij")
    light = (1 - random.uniform(0.7, 0.92) * share) * (1 - random.uniform(0, 0.1) * (x**2 + y**2))
    noise = ndimage.gaussian_filter(random.laplace(size=share.shape), random.uniform(0.2, 0.7))
    grey = random.uniform(130, 225) * light ** random.uniform(0.85, 1.15)
    grey = as_bytes(grey + random.uniform(1.5, 8) * noise / noise.std())
    if random.random() < 0.25:
        grey = scratched(grey, random.integers(2, 7), random.uniform(5, 15), seed)
    return compressed(grey, random.uniform(70, 95)) if random.random() < 0.3 else grey
