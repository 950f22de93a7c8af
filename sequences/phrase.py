"""A sentence kept as template and values, so that it can be shown in any language later."""

from sequences.frozen import Frozen


class Phrase(Frozen):
    """`template` is a gettext message id in `str.format` syntax.

    A value named `component`, or ending in `_component`, is a component's name and is translated.
    Every other text value is the user's own and is shown as typed. A value may be a phrase.
    """

    template: str
    values: dict[str, "int | float | str | Phrase"] = {}

    def __str__(self) -> str:
        return self.template.format(**self.values)


def phrase(template: str, /, **values: int | float | str | Phrase) -> Phrase:
    """Make a phrase. The template must be a literal, or the catalogue's check cannot find it."""
    return Phrase(template=template, values=values)


def N_(text: str) -> str:
    """Mark a literal for translation at the place where it is shown."""
    return text
