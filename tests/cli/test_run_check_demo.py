import ast
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import PIL.Image
import pytest
from support.case_files import command
from support.micrographs import ceramic

import tbcfast as tbc
from tbcfast._core.backends import INSTRUCTION_SETS, Execution
from tbcfast.cli.check import trials
from tbcfast.imaging.files.folders import images_in

KERNELS = Path(__file__).parents[2] / "src" / "tbcfast" / "_kernels"


@pytest.fixture(autouse=True)
def scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_demo_runs_the_whole_chain():
    result = command("demo")
    results = tbc.read_results("demo/case-results/results.json")
    coating = results.micrographs["top coat"]["summary"]
    assert f"{coating['porosity'].values[0]:.6f}" in result.stdout
    assert PIL.Image.open("demo/micrograph.tbcfast.png").width > 1000
    assert images_in(Path("demo")) == [Path("demo/micrograph.tif")]
    assert 0.13 < coating["porosity"].values[0] < 0.16
    k, k_3d = (coating[name].values[0] for name in ("section_conductivity", "conductivity"))
    assert 0.5 < k < k_3d < 1.2
    assert 0.67 < k / k_3d < 0.89  # Sections of sprayed volumes conduct 11 to 33 % less.
    types = {
        given for key, given, *_ in results.inputs if re.fullmatch(r"analyses\.\w+\.type", key)
    }
    assert types == {"steady", "shock", "harmonic", "cycling", "delamination"}
    assert results.designs["thinnest coat"]["summary"]["outcome"].values == ["found"]
    assert results.warnings == ("materials: zirconia, alloy: example values, not design data",)
    assert Path(re.search("Report: (.*)", result.stdout)[1]).read_text("utf-8").count("<img") == 11


def test_the_demo_keeps_a_case_that_was_edited():
    Path("demo").mkdir()
    Path("demo/case.toml").write_text("my notes")
    assert "is there already" in command("demo").stderr
    assert Path("demo/case.toml").read_text() == "my notes"


def test_the_help_leads_from_a_micrograph_to_a_report(monkeypatch):
    monkeypatch.setenv("COLUMNS", "200")
    words = re.search("to a report: tbcfast (.*)", command("--help").stdout)[1].split()
    PIL.Image.fromarray(ceramic((48, 64))[0]).save(words[-1])
    words[1] = "job/" + words[1]
    assert command(*words).exit_code == 0
    assert "../section.tif" in Path("job/case-results/report.html").read_text("utf-8")
    again = command(*words)
    assert again.exit_code == 2
    assert "left as it is" in again.stderr


def test_check_reaches_every_compiled_kernel_on_each_instruction_set(monkeypatch):
    expected, called = set(), set()

    def watch(module, name):
        kernel = getattr(module, name)

        def watched(*arguments):
            called.update((module, name, a.isa) for a in arguments if isinstance(a, Execution))
            return kernel(*arguments)

        monkeypatch.setattr(module, name, watched)
        expected.update((module, name, isa) for isa in INSTRUCTION_SETS)

    for stub in KERNELS.glob("*.pyi"):
        for node in ast.parse(stub.read_text()).body:
            if isinstance(node, ast.FunctionDef) and "execution: Execution" in ast.unparse(node):
                watch(import_module(f"tbcfast._kernels.{stub.stem}"), node.name)
    result = command("check", "--threads", "2")
    assert (result.exit_code, result.stderr) == (0, "")
    assert len(expected) >= 14
    assert called == expected
    assert re.search(rf"kernel +problem +{' +'.join(INSTRUCTION_SETS)} +allowed", result.stdout)
    assert re.search(r"checks passed, with \d threads?", result.stdout)


@pytest.mark.parametrize("fault", [lambda found: found * (1 + 1e-8), lambda found: 1 // 0])
def test_check_fails_for_a_kernel_that_is_wrong(monkeypatch, fault):
    thin = import_module("tbcfast._kernels.thin")
    superpose = thin.superpose
    monkeypatch.setattr(thin, "superpose", lambda *arguments: fault(superpose(*arguments)))
    kept = [trial for trial in trials.TRIALS if trial.kernel.startswith(("thin", "delamination"))]
    monkeypatch.setattr(trials, "TRIALS", kept)
    result = command("check")
    assert result.exit_code == 1
    assert re.findall(r"^(\w+)\..*FAILED", result.stdout, re.M) == ["thin"]


def test_the_libraries_of_cases_load_only_when_one_runs():
    code = "import sys; from tbcfast.cli import app; "
    code += "print({'pint', 'pydantic', 'jinja2'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
