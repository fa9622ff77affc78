"""Structures whose k can be solved exactly: fine masks of sections, in which True is void."""

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage


def wandering(size=2400, seed=0, splats=420, cracks=160, globules=170):
    """Wandering cracks 2 to 6 pixels wide, along and across the layer, among oval pores."""
    random = np.random.default_rng(seed)
    scale = (size / 2400) ** 2
    picture = Image.new("1", (size, size))
    pen = ImageDraw.Draw(picture)

    def crack(heading, length):
        steps = max(3, int(length / 12))
        angle = heading + np.cumsum(random.normal(0, 0.10, steps))
        path = (
            random.uniform(-100, size + 100, 2)
            + 12 * np.cumsum([np.cos(angle), np.sin(angle)], 1).T
        )
        width = int(np.clip(round(random.lognormal(np.log(3), 0.35)), 2, 6))
        pen.line([tuple(point) for point in path], fill=1, width=width, joint="curve")

    for _ in range(int(splats * scale)):
        crack(random.normal(0, 0.25), random.lognormal(np.log(150), 0.5))
    for _ in range(int(cracks * scale)):
        crack(random.normal(np.pi / 2, 0.3), random.lognormal(np.log(70), 0.4))
    for _ in range(int(globules * scale)):
        (x, y), radius = random.uniform(0, size, 2), random.lognormal(np.log(20), 0.5)
        pen.ellipse([x - 1.3 * radius, y - radius, x + 1.3 * radius, y + radius], fill=1)
    return np.array(picture)


def _smooth_noise(random, shape, length):
    field = ndimage.gaussian_filter(random.normal(size=shape), length, mode="wrap")
    return field / field.std()


def splats(size=1200, seed=0):
    """Wavy lamellae that are bonded in places and cracked through, among ragged pores."""
    random = np.random.default_rng([1, seed])
    thickness, unbonded = random.uniform(35, 90), random.uniform(-0.9, 0.2)
    gap, porosity = random.uniform(2.2, 5), random.uniform(0.01, 0.1)
    picture = Image.new("1", (size, size))
    pen, x = ImageDraw.Draw(picture), np.arange(size)
    depth, swell = 0.0, 25 * _smooth_noise(random, size, 90)
    while depth < size:
        step = thickness * random.lognormal(0, 0.3)
        depth += step
        swell = 0.8 * swell + 12 * _smooth_noise(random, size, 50)
        y = depth + swell + 2 * _smooth_noise(random, size, 10)
        opening = gap * np.exp(0.3 * _smooth_noise(random, size, 40))
        for column in x[_smooth_noise(random, size, 30) < unbonded]:
            half = opening[column] / 2
            pen.line([column, round(y[column] - half), column, round(y[column] + half) - 1], 1)
        for column in random.integers(0, size, random.poisson(size / 250)):
            end = column + random.normal(0, 0.25 * step), y[column] - step
            pen.line([(column, y[column]), end], 1, int(random.integers(2, 4)))
    coarse = _smooth_noise(random, (size // 4,) * 2, (2.5, 4))
    coarse += 0.3 * _smooth_noise(random, coarse.shape, 1)
    pores = ndimage.zoom(coarse, 4, order=1) > np.quantile(coarse, 1 - porosity)
    return np.array(picture) | pores


def lenses(size=1200, seed=0):
    """Bowed cracks that taper to their tips and branch, angular pull-outs, and fine round pores."""
    random = np.random.default_rng([2, seed])
    picture = Image.new("1", (size, size))
    pen, area = ImageDraw.Draw(picture), (size / 1200) ** 2
    scatter, widest = random.uniform(0.15, 0.8), random.uniform(3, 7)

    def lens(start, heading, length, branches):
        share = np.linspace(0, 1, 24)
        angle = heading + random.normal(0, 0.7) * (share - 0.5) + random.normal(0, 0.08, 24)
        tangent = np.stack([np.cos(angle), np.sin(angle)], 1)
        spine = start + np.cumsum(tangent, 0) * length / 24
        half = widest * random.lognormal(0, 0.3) * np.sqrt(share * (1 - share)) - 0.5
        side = tangent[:, ::-1] * [1, -1] * np.maximum(half, 0)[:, None]
        pen.polygon([tuple(point) for point in (*(spine + side), *(spine - side)[::-1])], 1)
        for _ in range(branches):
            turn = random.choice([-1, 1]) * random.uniform(0.5, 1.5)
            lens(spine[random.integers(4, 20)], heading + turn, length / 2.5, 0)

    for _ in range(int(area * random.uniform(20, 170))):
        start, length = random.uniform(-100, size, 2), random.lognormal(np.log(130), 0.45)
        lens(start, random.normal(0, scatter), length, random.poisson(0.6))
    for _ in range(int(area * random.uniform(15, 90))):
        turns = np.sort(random.uniform(0, 2 * np.pi, 7))
        reach = random.lognormal(np.log(22), 0.45) * random.uniform(0.6, 1.3, 7)
        corners = random.uniform(0, size, 2) + (reach * [np.cos(turns), np.sin(turns)]).T
        pen.polygon([tuple(corner) for corner in corners], 1)
    for _ in range(int(area * random.uniform(0, 400))):
        (x, y), radius = random.uniform(0, size, 2), random.lognormal(np.log(3.5), 0.35)
        pen.ellipse([x - radius, y - radius, x + radius, y + radius], 1)
    return np.array(picture)


def ragged_pores(size=1200, seed=0, porosity=0.1, length=12):
    """Irregular pores with no cracks, whose outlines wave over about `length` pixels."""
    field = _smooth_noise(np.random.default_rng([3, seed]), (size // 4,) * 2, length / 4)
    return ndimage.zoom(field, 4, order=3) > np.quantile(field, 1 - porosity)


def pull_outs(size=1200, seed=0, count=100, radius=18):
    """Rounded polygons with five to eight corners, turned any way, and no cracks."""
    random = np.random.default_rng([4, seed])
    picture = Image.new("1", (size, size))
    for _ in range(count):
        corners = random.integers(5, 9)
        turns = np.exp(
            2j * np.pi * (np.arange(corners) + random.uniform(0, 0.6, corners)) / corners
        )
        rim = random.lognormal(np.log(radius), 0.4) * (1.25 * turns.real + 0.8j * turns.imag)
        rim = complex(*random.uniform(0, size, 2)) + rim * np.exp(1j * random.uniform(0, np.pi))
        ImageDraw.Draw(picture).polygon([(point.real, point.imag) for point in rim], 1)
    return np.array(picture)


def needles(size=1200, seed=0, length=120, scatter=0.4):
    """Straight cracks of many lengths among round pores. The longest look like scratches."""
    random = np.random.default_rng([5, seed])
    picture = Image.fromarray(wandering(size, seed, 0, 0, 200))
    for _ in range(int(size**2 / length / 100)):
        start = complex(*random.uniform(-length, size, 2))
        end = start + random.lognormal(np.log(length), 0.5) * np.exp(1j * random.normal(0, scatter))
        ends = [(start.real, start.imag), (end.real, end.imag)]
        ImageDraw.Draw(picture).line(ends, 1, int(random.integers(2, 4)))
    return np.array(picture)
