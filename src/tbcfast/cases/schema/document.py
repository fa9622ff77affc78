"""Reads a case file, and says what is wrong with it in its own terms."""

import re
import reprlib
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from tbcfast.cases.results.records import require_readable
from tbcfast.cases.schema.case import FORMAT_VERSION, Case
from tbcfast.cases.schema.fields import leaves
from tbcfast.cases.schema.places import Place, PlacedError, nearest
from tbcfast.tabular.text import Text, read_text
from tbcfast.units.quantities import Quantity

Document = dict[str, Any]

MOST_MEGABYTES = 5
THICKEST_COATING = 0.02  # m
SAME_IN_CODE_PAGES = set("°µ·")
TOML_HINTS = {
    r"[\u2018-\u201e]": 'use straight quotation marks, as in "250 um"',
    r'"[^"]*\\': "write a path with forward slashes, or between single quotation marks",
    r"=\s*[-+]?\d+,\d+\s*(#|$)": "write a number with a decimal point",
    r"=[\s\[]*[-+]?\d[\d.,e-]*\s*[^\s\d.,e#}\]-]": 'put a quantity in quotes, as in "250 um"',
    r"=\s*(?!true|false)[^\W\d]": "put text in quotation marks",
}
WANTED = {
    "int_type": "a whole number",
    "float_type": "a number",
    "string_type": "text in quotation marks",
    "bool_type": "true or false",
    "list_type": "a list in square brackets",
    "dict_type": "a set of named tables, each with a heading such as [analyses.NAME]",
}


def read_document(path: Path) -> tuple[Text, Document]:
    """Return a case file's text and its tables."""
    source = read_text(path, most_megabytes=MOST_MEGABYTES)
    text = source.content.replace("\xa0", " ")
    try:
        return source._replace(content=text), tomllib.loads(text)
    except RecursionError:
        raise ValueError(f"{path}: its lists or tables are nested too deeply") from None
    except ValueError as error:
        # Before Python 3.14, tomllib gives the line only in its message.
        if not (found := re.search(r"(.*) \(at line (\d+), column \d+\)", str(error))):
            raise ValueError(f"{path}: this is not valid TOML: {error}") from None
        line = text.split("\n")[int(found[2]) - 1].strip()[:100]
        hint = next((f"; {h}" for sign, h in TOML_HINTS.items() if re.search(sign, line)), "")
        if misread := encoding_warning(source, line):
            hint = f"; {misread}"  # in Shift JIS, half of a character can be a backslash
        raise ValueError(
            f"{path}, line {found[2]}: this is not valid TOML: {line} ({found[1]}){hint}"
        ) from None


def encoding_warning(source: Text, part: str) -> str | None:
    """Word a warning if this part of a case has a sign that a wrong code page could have made."""
    if source.guessed and any(not sign.isascii() for sign in set(part) - SAME_IN_CODE_PAGES):
        return f"{source.guess}; save it as UTF-8"
    return None


def _placed(problem: Any) -> PlacedError:
    place, given, context = problem["loc"], problem["input"], problem.get("ctx", {})
    if isinstance(cause := context.get("error"), PlacedError):
        return type(cause)(place + cause.place, str(cause))
    if isinstance(cause, Exception):
        return PlacedError(place, str(cause))
    if problem["type"] == "missing":
        return PlacedError(place[:-1], f"{place[-1]} is missing")
    if problem["type"] == "literal_error":
        options = re.findall("'(.*?)'", context["expected"])
        return PlacedError(place, f"{given!r} is not an option; {nearest(str(given), options)}")
    if wanted := WANTED.get(problem["type"]):
        hint = "; start each layer with [[layers]]" if place == ("layers",) else ""
        return PlacedError(place, f"{reprlib.repr(given)} is not {wanted}{hint}")
    return PlacedError(place, problem["msg"].replace(" after validation", "").lower())


def validated(document: Document) -> Case:
    """Read a case from its tables. The first fault raises a `PlacedError`."""
    version = document.get("format_version")
    if version is not None:
        try:
            require_readable(version, FORMAT_VERSION)
        except ValueError as error:
            raise PlacedError(("format_version",), str(error)) from None
    try:
        return Case.model_validate(document)
    except ValidationError as error:
        first = _placed(error.errors()[0])
        if version is None and not first.place:
            first = PlacedError(
                (), f"a case starts with the line format_version = {FORMAT_VERSION}"
            )
        raise first from None


def slips(case: Case) -> Iterator[tuple[Place, str]]:
    """Give the values that are possible, but more likely a slip of the unit."""
    quantities = [(place, value) for place, value in leaves(case) if isinstance(value, Quantity)]
    scales = {value.unit for _, value in quantities if value.kind.on_scale} - {"", "K", "kelvin"}
    for place, value in quantities:
        if value.slip:
            yield place, value.slip
        elif scales and value.kind.on_scale and not value.unit:
            yield place, f"a bare {value.typed} is in kelvin, but other temperatures here are not"
    for index, layer in enumerate(case.layers[:-1]):
        if (thickness := layer.thickness) > THICKEST_COATING and not thickness.slip:
            yield (
                ("layers", index, "thickness"),
                f"{thickness:g} m is unusually thick for a coating",
            )
