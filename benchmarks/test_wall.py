"""The wall stepper, against the same scheme in NumPy, vectorised across faces."""

import numpy as np
import pytest

import tbcfast as tbc

FACES, DT = 100_000, 0.01
COOLANT_H, COOLANT, START = 1000.0, 600.0, 600.0
LAYERS = [
    tbc.Layer(tbc.Material(2.0, diffusivity=0.8e-6), 250e-6),
    tbc.Layer(tbc.Material(15.0, diffusivity=5e-6), 15e-3),
]
KELVIN = np.linspace(300, 1800, 8)
TABLED = [
    tbc.Layer(
        tbc.Material(
            tbc.PropertyTable(KELVIN, conductivity),
            volumetric_heat_capacity=tbc.PropertyTable(KELVIN, capacity),
        ),
        layer.thickness,
    )
    for layer, conductivity, capacity in [
        (LAYERS[0], 1.6 + (KELVIN / 1000 - 1.2) ** 2, 2e6 + 2e4 * np.sqrt(KELVIN)),
        (LAYERS[1], 8 + 0.4 * np.sqrt(KELVIN), 3e6 + 0.5 * KELVIN**2),
    ]
]


@pytest.fixture(scope="module")
def gas():
    random = np.random.default_rng(0)
    return {"h": random.uniform(500, 5000, FACES), "ambient": random.uniform(1200, 1800, FACES)}


@pytest.fixture(scope="module")
def thickness():
    return np.random.default_rng(1).uniform(100e-6, 400e-6, FACES)


def wall_of(layers, faces=FACES, **options):
    bottom = tbc.Convection(COOLANT_H, COOLANT)
    return tbc.Wall(layers, bottom=bottom, initial=START, faces=faces, **options)


class NumPyWall:
    """Thomas' algorithm over contiguous rows of faces. What the faces share stays a scalar."""

    def __init__(self, wall, thickness):
        stretch = [1.0 if thickness is None else thickness / LAYERS[0].thickness, 1.0]
        self.conductance, self.capacity = [], [0.0]
        layer_of_cell = np.repeat([0, 1], wall.cells)
        for width, layer in zip(np.diff(wall.depth), layer_of_cell, strict=True):
            material, widths = LAYERS[layer].material, width * stretch[layer]
            self.conductance.append(material.conductivity / widths)
            self.capacity.append(material.heat_capacity * widths / 2)
            self.capacity[-2] = self.capacity[-2] + self.capacity[-1]
        self.temperature = np.full((wall.depth.size, FACES), START)
        self.source = np.empty(self.temperature.shape, complex)

    def step(self, dt, h, ambient):
        """The real and imaginary parts are the two stages of Lobatto IIIC."""
        temperature, source, passes = self.temperature, self.source, []
        admittance = COOLANT_H + (1 - 1j) / dt * self.capacity[-1]
        source[-1] = (1 + 1j) * COOLANT_H * COOLANT + 2 / dt * self.capacity[-1] * temperature[-1]
        for cell, conductance in reversed(list(enumerate(self.conductance))):
            passes.append(conductance / (conductance + admittance))
            admittance = passes[-1] * admittance + (1 - 1j) / dt * self.capacity[cell]
            np.multiply(passes[-1], source[cell + 1], out=source[cell])
            source[cell].real += 2 / dt * self.capacity[cell] * temperature[cell]
        response = 1 / (admittance + h)
        stages = (source[0] + (1 + 1j) * (h * ambient)) * response
        temperature[0] = stages.imag
        for cell, conductance in enumerate(self.conductance):
            source[cell + 1] *= 1 / conductance
            stages += source[cell + 1]
            stages *= passes.pop()
            temperature[cell + 1] = stages.imag
        return temperature[0].copy(), response.real + response.imag


@pytest.mark.parametrize("coating", ["thickness per face", "one thickness"])
def test_ten_steps_against_numpy(versus, gas, thickness, coating):
    given = thickness if coating == "thickness per face" else None
    wall = wall_of(LAYERS, thickness=given)
    peer = NumPyWall(wall, given)
    surface, derivative = peer.step(DT, **gas)
    np.testing.assert_allclose(wall.step(DT, **gas), surface, rtol=1e-11)
    np.testing.assert_allclose(wall.derivative, derivative, rtol=1e-11)

    def ten_steps(stepper):
        for _ in range(10):
            stepper.step(DT, **gas)

    versus(
        lambda: ten_steps(wall),
        lambda: ten_steps(peer),
        at_least=10,
        peer_name="NumPy across faces",
        settle=0.05,
    )


def test_non_linear_step_against_the_twin(versus, gas, thickness):
    sample = slice(FACES // 100)
    wall = wall_of(TABLED, thickness=thickness, emissivity=0.5)
    twin = wall_of(TABLED, 1000, thickness=thickness[sample], emissivity=0.5, backend="reference")

    def first_step(wall, part):
        surface = wall.step(DT, h=gas["h"][part], ambient=gas["ambient"][part])
        wall.undo()
        return surface

    surface = versus(
        lambda: first_step(wall, slice(None)),
        lambda: first_step(twin, sample),
        at_least=10,
        peer_name="the NumPy twin",
        peer_scale=100,
    )
    np.testing.assert_allclose(surface[sample], first_step(twin, sample), rtol=1e-10)


def test_steps_of_identical_walls(guard, gas):
    wall = wall_of(LAYERS)

    def twenty_steps():
        for _ in range(20):
            surface = wall.step(DT, **gas)
        return surface

    surface = guard(twenty_steps)
    assert ((surface > START) & (surface < gas["ambient"])).all()


@pytest.mark.parametrize(("layers", "steps"), [(LAYERS, 10), (TABLED, 1)], ids=["linear", "tables"])
def test_radiating_step(guard, gas, thickness, layers, steps):
    wall = wall_of(layers, thickness=thickness, emissivity=0.5)
    wall.step(DT, **gas)

    def try_and_take_back():
        for _ in range(steps):
            surface = wall.step(DT, **gas)
            wall.undo()
        return surface

    surface = guard(try_and_take_back)
    assert ((wall.surface < surface) & (surface < gas["ambient"])).all()


def test_stepping_through_cycles(guard):
    top = tbc.Convection(
        tbc.Cycles([60, 30], [3000, 500], 5), tbc.Cycles([60, 30], [1600, 300], 5), emissivity=0.5
    )
    result = guard(
        lambda: tbc.transient_temperature(
            TABLED,
            top=top,
            bottom=tbc.Convection(COOLANT_H, COOLANT),
            initial=START,
            time=np.arange(1.0, 451),
            depth=[0, 250e-6],
        )
    )
    assert result.error < 0.01
