"""A document as HTML or PDF, through the built-in Jinja2 templates or the lab's."""

import base64
import re
import tempfile
import traceback
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import jinja2
from jinja2.sandbox import SandboxedEnvironment
from markupsafe import Markup

from controller.problems import BadInput, Problem, refusal
from controller.reports.document import Document, Table
from controller.reports.drawing import COLOURS, draw_plot, draw_timeline
from controller.reports.text import printable, shortened
from controller.settings.station import Reporting

BUILT_IN = Path(__file__).with_name("templates")

_IMAGE_TYPES = {"png": b"\x89PNG", "jpeg": b"\xff\xd8\xff", "gif": b"GIF8"}
_Embed = Callable[[bytes, str], Markup]
"""Takes an image and its type, and gives what a template refers to it by."""


def as_html(document: Document, reporting: Reporting, data: Mapping[str, object]) -> bytes:
    def embed(image: bytes, kind: str) -> Markup:
        media = "svg+xml" if kind == "svg" else kind
        return Markup(f"data:image/{media};base64,{base64.b64encode(image).decode()}")

    return _render(document, reporting, data, "html", _html_text, embed).encode()


def as_pdf(document: Document, reporting: Reporting, data: Mapping[str, object]) -> bytes:
    import typst

    with tempfile.TemporaryDirectory() as name:
        folder, images = Path(name), dict[bytes, str]()

        def embed(image: bytes, kind: str) -> Markup:
            if image not in images:
                images[image] = f"{len(images)}.{kind}"
                (folder / images[image]).write_bytes(image)
            return Markup(f'"{images[image]}"')

        source = folder / "main.typ"
        source.write_bytes(_render(document, reporting, data, "typ", _typst_text, embed).encode())
        try:
            return typst.compile(str(source), root=name)
        except typst.TypstError as error:
            cure = "Check the logo and the templates that the station file names"
            raise refusal(f"The PDF cannot be typeset: {error}", cure) from error


def _html_text(value: object) -> object:
    return value if isinstance(value, Markup) else printable(str(value))


def _typst_string(value: object) -> Markup:
    text = re.sub(r'[\\"]', r"\\\g<0>", printable(str(value)))
    return Markup('"' + "\\n".join(text.splitlines()) + '"')


def _typst_text(value: object) -> Markup:
    """Whatever a template prints becomes a string in Typst, and so can never be markup."""
    if isinstance(value, Markup):
        return value
    # A word longer than a column needs somewhere to break.
    breakable = re.sub(r"\S{32}(?=\S)", "\\g<0>\u200b", str(value))
    return Markup("#") + _typst_string(breakable) + Markup(";")


def _image(path: Path, embed: _Embed) -> Markup:
    return embed(*read_image(path))


def read_image(path: Path) -> tuple[bytes, str]:
    """The image and its type, judged by what it holds."""
    try:
        image = path.read_bytes()
    except OSError as error:
        raise refusal(f"The image cannot be read: {error.strerror}", file=str(path)) from error
    for kind, start in _IMAGE_TYPES.items():
        if image.startswith(start):
            return image, kind
    if b"<svg" in image[:4096]:
        return image, "svg"
    raise refusal("This is not a PNG, JPEG, GIF or SVG image", "Save it as one", file=str(path))


def _paddings_em(table: Table) -> list[list[float]]:
    """The room to leave after each cell, so that a column's decimal separators line up."""

    def tail_em(text: str) -> float | None:
        number = re.fullmatch(r"[<>+-]? ?\d+([.,e][-+\d.,e ±]*| ± [\d.,]+)?", text)
        return number and sum(0.24 if sign in "., " else 0.48 for sign in number[1] or "")

    tails = [[tail_em(cell.text) for cell in row] for row in table.rows]
    widest = [max(tail or 0 for tail in column) for column in zip(*tails, strict=True)]
    return [
        [
            round(most - tail, 2) if column.numeric and tail is not None else 0
            for tail, most, column in zip(row, widest, table.columns, strict=True)
        ]
        for row in tails
    ]


class _LabLoader(jinja2.FileSystemLoader):
    """Reads templates however Notepad saved them, so long as the file says which way."""

    def get_source(
        self, environment: jinja2.Environment, template: str
    ) -> tuple[str, str, Callable[[], bool]]:
        path = Path(self.searchpath[0], *jinja2.loaders.split_template_path(template))
        if not path.is_file():
            raise jinja2.TemplateNotFound(template)
        raw = path.read_bytes()
        marked = raw.startswith((b"\xff\xfe", b"\xfe\xff"))
        try:
            return raw.decode("utf-16" if marked else "utf-8-sig"), str(path), lambda: True
        except UnicodeDecodeError as error:
            raise refusal("It is not in UTF-8", "Save it as UTF-8", file=str(path)) from error


def _environment(lab: Path | None, text: Callable[[object], object]) -> jinja2.Environment:
    built_in = jinja2.FileSystemLoader(BUILT_IN)
    loaders: list[jinja2.BaseLoader] = [jinja2.PrefixLoader({"gcpilot": built_in})]
    if lab:
        loaders.append(_LabLoader(lab))
    environment = SandboxedEnvironment(
        loader=jinja2.ChoiceLoader(loaders),
        autoescape=True,
        finalize=text,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"string_literal": _typst_string, "shortened": shortened}
    return environment


def _render(
    document: Document,
    reporting: Reporting,
    data: Mapping[str, object],
    form: str,
    text: Callable[[object], object],
    embed: _Embed,
) -> str:
    language, lab = document.language, reporting.templates
    if lab and not lab.is_dir():
        raise refusal("The folder of templates does not exist", file=str(lab))
    environment = _environment(lab, text)
    environment.globals |= {
        **data,
        "document": document,
        "language": language,
        "_": language.gettext,
        "logo": reporting.logo and _image(reporting.logo, embed),
        "image": lambda name: _image(
            Path(lab or BUILT_IN, *jinja2.loaders.split_template_path(name)), embed
        ),
        "drawing": lambda svg: Markup(svg) if form == "html" else embed(svg.encode(), "svg"),
        "draw_plot": partial(draw_plot, language=language),
        "draw_timeline": draw_timeline,
        "paddings_em": _paddings_em,
        "colours": COLOURS,
    }
    names = [f"{stem}.{form}.j2" for stem in (document.kind, "report", "gcpilot/report")]
    try:
        body = environment.select_template(names).render()
    except BadInput:
        raise
    except Exception as error:
        # A lab's template may raise anything; a fault in a built-in one is ours.
        if problem := _in_lab_template(error, lab):
            raise BadInput([problem]) from error
        raise
    if not body.strip():
        raise refusal(
            "The template gives an empty report", "Fill it in, or remove it", file=str(lab)
        )
    if not document.simulated:
        return body
    # Added from outside, so that no template can lose the mark.
    return environment.get_template(f"gcpilot/simulated.{form}.j2").render(body=Markup(body))


def _in_lab_template(error: Exception, lab: Path | None) -> Problem | None:
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if lab and Path(frame.filename).is_relative_to(lab):
            what = f"{type(error).__name__}: {error}"
            return Problem(frame.filename, f"line {frame.lineno}", what, "Mend the template")
    return None
