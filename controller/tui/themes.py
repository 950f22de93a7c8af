"""A dark and a light look. Text is styled by ANSI colour names, which each maps to its own."""

from rich.terminal_theme import TerminalTheme
from textual.color import Color
from textual.theme import Theme

DARK = Theme(
    name="gcpilot-dark",
    primary="#4aa8e8",
    secondary="#b48ef0",
    accent="#4aa8e8",
    warning="#e8b84a",
    error="#ff7070",
    success="#62cc80",
    foreground="#dde3ea",
    background="#12171e",
    surface="#1b222c",
    panel="#283241",
    variables={
        "faint": "#8d99a9",
        "frame": "#3d4a5c",
        "scrollbar": "#3d4a5c",
        "scrollbar-background": "#12171e",
        "block-cursor-background": "#2a5580",
        "block-cursor-foreground": "#ffffff",
        "block-cursor-blurred-background": "#283241",
    },
)
LIGHT = Theme(
    name="gcpilot-light",
    primary="#0b62a8",
    secondary="#7436b8",
    accent="#0b62a8",
    warning="#8a5a00",
    error="#bd2020",
    success="#17702f",
    foreground="#1c232c",
    background="#fbfbfc",
    surface="#eef1f5",
    panel="#dbe1e9",
    dark=False,
    variables={
        "faint": "#5a6574",
        "frame": "#aab4c1",
        "scrollbar": "#aab4c1",
        "scrollbar-background": "#fbfbfc",
        "block-cursor-background": "#0b62a8",
        "block-cursor-foreground": "#ffffff",
        "block-cursor-blurred-background": "#dbe1e9",
    },
)


def ansi_colours(theme: Theme) -> TerminalTheme:
    def rgb(colour: str | None) -> tuple[int, int, int]:
        return Color.parse(colour or "").rgb

    colours = (theme.error, theme.success, theme.warning, theme.primary, theme.secondary)
    rest = [*map(rgb, (*colours, theme.accent, theme.foreground))]
    normal, bright = [rgb(theme.background), *rest], [rgb(theme.variables["faint"]), *rest]
    return TerminalTheme(rgb(theme.background), rgb(theme.foreground), normal, bright)
