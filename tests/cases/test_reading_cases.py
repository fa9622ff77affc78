# A row of a table of examples stays on one line.
# ruff: noqa: E501

import re
from pathlib import Path

import PIL.Image
import pytest
from support.case_files import STEADY, WALL, changed, command, metal_temperature, saved, solved
from support.micrographs import ceramic

import tbcfast as tbc
from tbcfast.cli.run import write_example

NAMED = changed(STEADY, "\n", '\ntitle = "Aube à 1100 °C"\n')
CYCLES = '{ type = "cycles", durations = [5, 5], values = [900, 300], count = 2 }'


def metal(results):
    return results.analyses["cruise"]["summary"]["peak_temperature"].values[1]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_however_an_editor_saves_it(encoding, line_end):
    results = solved(NAMED.replace("\n", line_end).encode(encoding))
    assert (results.title, metal(results)) == ("Aube à 1100 °C", pytest.approx(metal_temperature()))
    assert ["not UTF-8" in warning for warning in results.warnings] == [True] * (
        encoding == "cp1252"
    )


def test_a_character_that_ends_in_a_backslash_is_blamed_on_the_encoding():
    text = NAMED.replace("Aube à 1100 °C", "表面温度").replace("µ", "u").replace("²", "^2")
    with pytest.raises(ValueError, match=r"not valid TOML.*save it as UTF-8$"):
        solved(text.encode("cp932"))


FAULTS = [
    ('thickness = "3 mm"', 'thicknes = "3 mm"', r"line 27: layers\[1\].thicknes: unknown key; did you mean 'thickness'\?"),
    ("[top]", "[tpo]", r"line 29: tpo: unknown key; did you mean 'top'\?"),
    ("poisson_ratio = 0.3", "Poisson = 0.3", "line 15: materials.alloy.Poisson: .*'poisson_ratio'"),
    ('type = "steady"', 'typ = "steady"', "line 38: analyses.cruise.typ: .*did you mean 'type'"),
    ('"steady"', '"stedy"', "line 38: analyses.cruise.type: .*did you mean 'steady'"),
    ('"500 K"', CYCLES.replace("count", "cuont"), "line 34: bottom.ambient.cuont: .*'count'"),
    ("format_version", "version", "line 1: version: .*did you mean 'format_version'"),
    ('material = "ysz"', 'material = "yzs"', r"line 20: layers\[0\].material: no material.*'ysz'"),
    ('"300 µm"', '"300 K"', r"line 21: layers\[0\].thickness: 'K' is not a unit of thickness"),
    ('"500 K"', CYCLES.replace("[5, 5]", '[\n5,\n"5 m"]'), r"line 34: bottom.ambient.durations\[1\]: 'm' is not a unit of duration"),
    ('"20 W/m/K"', '{ file = "k.csv" }', "line 11: materials.alloy.conductivity: there is no file k.csv"),
    ('"20 W/m/K"', r'{ file = "data\table.csv" }', "line 11: .*forward slashes"),
    ('"20 W/m/K"', r'{ file = "C:\Data\k.csv" }', "line 11: this is not valid TOML.*forward slashes"),
    ('name = "coat"', 'micrographs.files = "sem.tif"', r"line 19: layers\[0\].micrographs: there is no file sem.tif"),
    ('name = "coat"', 'micrographs.files = "case.toml"', r"line 19: layers\[0\].micrographs: .*case.toml"),
    ('"3 mm"', "3 mm", "line 27: this is not valid TOML: thickness = 3 mm .*in quotes"),
    ('"3 mm"', "“3 mm”", "line 27: .*straight quotation marks"),
    ("0.3", "0,3", "line 15: .*decimal point"),
    ('"steady"\n', '"""steady', "not valid TOML"),
    ("format_version = 1", "format_version = 2\nnew_key = 1", "line 1: .*format version 2.*upgrade tbcfast"),
    ("format_version = 1", "", "starts with the line format_version = 1"),
    ('thickness = "3 mm"', "", r"line 24: layers\[1\]: thickness is missing"),
    ('name = "metal"', 'name = "coat"', "line 24: .*another layer is called 'coat'"),
    ('name = "metal"', "name = 2", "line 25: .*2 is not text"),
    ("h = 1000", "", "line 33: bottom: ambient needs h"),
    ("h = 1000", "h = 1000\ntemperature = 400", "line 33: bottom: ambient does not go with temperature"),
    ('[bottom]\nambient = "500 K"\nh = 1000', "", "analyses.cruise: the bottom face is missing"),
    ('"3 mm"', '"inf"', "analyses.cruise: the last layer is infinite"),
    ('"500 K"', CYCLES, "line 37: analyses.cruise: the bottom face of 'cruise' changes in time"),
    ("h = 1000", 'h = 1000\nprofile = { type = "gaussian", width = "1 mm" }', "give background"),
    ("0.3", "3", "line 10: materials.alloy: poisson_ratio must be"),
    ('"steady"', '"shock"\ninitial = 300', "give the duration"),
    ('"steady"', '"shock"\ninitial = { steady = "cruise" }', "line 39: .*no steady analysis"),
    ('"steady"', '"cycling"\ninitial = 300', "no face changes in time"),
    ('"steady"', '"cycling"\ninitial = 300\nmethod = "tin"', "line 40: .*did you mean 'thin'"),
    ('"steady"', '"harmonic"\nfrequencies = 1', "give amplitude"),
    ('"steady"', '"steady"\ndepths = { from = 0, to = "1 mm", count = 100000000 }', "line 39: .*10000"),
    ('"steady"', '"steady"\ndepths = "5 mm"', "outside the wall"),
    ('"steady"', '"steady"\n[sweeps.a]\ninput = "layers.cote.thickness"\nvalues = 1', "line 40: sweeps.a.input: layers has no input 'cote'; did you mean 'coat'"),
    ('"steady"', '"steady"\n[sweeps.a]\ninput = "layers.coat.thicknes"\nvalues = 1', "line 40: sweeps.a.input: .*did you mean 'thickness'"),
    ('"steady"', '"steady"\n[sweeps.a]\ninput = "top.h"\nvalues = [1, "2 mm"]', "line 41: sweeps.a.values: top.h: 'mm' is not a unit"),
    ('"steady"', '"steady"\n[sweeps.a]\ninput = "analyses.cruise"\nvalues = 1', "cannot be swapped"),
]  # fmt: skip


@pytest.mark.parametrize(("old", "new", "message"), FAULTS, ids=range(len(FAULTS)))
def test_a_fault_gets_one_message_with_its_place(old, new, message):
    result = command("run", saved(changed(STEADY, old, new)))
    assert (result.exit_code, result.stdout) == (2, "")
    assert re.fullmatch(rf"error: case.toml\b.*{message}.*\n", result.stderr), result.stderr
    assert list(Path().iterdir()) == [Path("case.toml")]


@pytest.mark.parametrize(
    ("path", "message"), [("lost.toml", "there is no file"), (".", "cannot be read")]
)
def test_a_case_that_is_no_file(path, message):
    result = command("run", path)
    assert (result.exit_code, result.stderr.count("\n")) == (2, 1)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"300 µm"', "250", r"layers\[0\].thickness: a thickness of 250 m is unusual"),
        ('"300 µm"', '"250 mm"', r"layers\[0\].thickness: 0.25 m is unusually thick"),
        ('"500 K"', "500", "bottom.ambient: a bare 500 is in kelvin"),
        ('"180 GPa"', "180", "materials.alloy.youngs_modulus: a modulus of 180 Pa"),
        ("poisson_ratio = 0.3", "example = true", "alloy: example values, not design data"),
    ],
)
def test_warnings(old, new, message):
    with pytest.warns(tbc.ValidityWarning, match=message):
        results = tbc.run_case(saved(changed(STEADY, old, new)))
    assert len(results.warnings) == 1


def test_paths_start_from_the_case_and_take_either_slash():
    Path("job/data").mkdir(parents=True)
    saved("T [K];k [W/mK]\n2000;1,5\n300;1,5\n", "job/data/k.csv")
    case = saved(changed(STEADY, '"1.5 W/m/K"', r"{ file = 'data\k.csv' }"), "job/case.toml")
    results = tbc.run_case(case)
    assert metal(results) == pytest.approx(metal_temperature())
    assert list(results.files) == ["case.toml", "data/k.csv"]


def test_a_log_that_starts_late_is_moved_to_time_zero():
    saved("t (min),gas (K)\n10,300\n11,1600\n12,300\n", "log.csv")
    text = WALL + '[analyses.a]\ntype = "cycling"\ninitial = "300 K"\ntop.h = 2000\ntop.ambient = '
    logged = solved(text + '{ type = "ramps", file = "log.csv" }')
    listed = solved(text + '{ type = "ramps", times = [0, 60, 120], values = [300, 1600, 300] }')
    first, second = (r.analyses["a"]["history"]["temperature"].values for r in (logged, listed))
    assert first.tolist() == second.tolist()
    assert "600 s, is taken as time 0" in logged.warnings[0]


def test_a_micrograph_whose_name_is_stored_decomposed():
    PIL.Image.fromarray(ceramic((48, 64))[0]).save("e\u0301.tif")
    write_example(Path("case.toml"), Path("e\u0301.tif"))
    text = Path("case.toml").read_text("utf-8").partition("[analyses.quench]")[0]
    assert "e\u0301.tif" in solved(text).files
