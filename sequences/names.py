"""The names that components go by: English, Russian, formulas and the GC's shorthand."""

import difflib
import re
import unicodedata
from collections.abc import Iterable
from functools import cache, lru_cache

# Canonical name: the Russian name, then other spellings. Table 1 first, then ISO 6976's others.
_SPELLINGS = {
    "methane": "Метан; CH4; C1",
    "ethane": "Этан; C2H6; C2",
    "propane": "Пропан; C3H8; C3; n-C3; n-propane",
    "isobutane": "Изобутан; i-butane; i-C4H10; i-C4; 2-methylpropane; 2-метилпропан",
    "n-butane": "н-Бутан; n-C4H10; n-C4",
    "isopentane": "Изопентан; i-pentane; i-C5H12; i-C5; 2-methylbutane; 2-метилбутан",
    "n-pentane": "н-Пентан; n-C5H12; n-C5",
    "neopentane": "Неопентан; neo-C5H12; neo-C5; 2,2-dimethylpropane; 2,2-диметилпропан; 2,2-DMP",
    "hexanes": "Гексаны; C6; C6s; sum C6; сумма C6; сумма гексанов",
    "heptanes": "Гептаны; C7; C7s; sum C7; сумма C7; сумма гептанов",
    "octanes": "Октаны; C8; C8s; sum C8; сумма C8; сумма октанов",
    "C6+": "C6+; C6 plus; hexanes+; hexane+; hexanes plus; hexane plus; n-C6+; C6H14+; гексаны+;"
    " гексан+; C6+высшие; C6+выше; C6+в; C6 и выше; гексаны и выше; гексаны + высшие;"
    " C6+ backflush",
    # The value that a pipeline gas's certificate gives for gas properties (Part 7, 5.2.2).
    "C6+*": "C6+*; C6*+",
    "benzene": "Бензол; C6H6",
    "toluene": "Толуол; C7H8; C6H5CH3; methylbenzene; метилбензол",
    "carbon-dioxide": "Диоксид углерода; CO2; C02; двуокись углерода; углекислый газ;"
    " углекислота; углерода диоксид",
    "helium": "Гелий; He",
    "hydrogen": "Водород; H2",
    "oxygen": "Кислород; O2; кислород с аргоном",
    "nitrogen": "Азот; N2",
    "methanol": "Метанол; CH3OH; CH4O; MeOH; methyl alcohol; метиловый спирт",
    "n-hexane": "н-Гексан; hexane; гексан; n-C6H14; C6H14; n-C6",
    "n-heptane": "н-Гептан; heptane; гептан; n-C7H16; C7H16; n-C7",
    "n-octane": "н-Октан; octane; октан; n-C8H18; C8H18; n-C8",
    "n-nonane": "н-Нонан; nonane; нонан; n-C9H20; C9H20; n-C9; C9; nonanes; нонаны",
    "n-decane": "н-Декан; decane; декан; n-C10H22; C10H22; n-C10; C10; decanes; деканы",
    "n-undecane": "н-Ундекан; undecane; ундекан; n-C11H24; C11H24; n-C11",
    "n-dodecane": "н-Додекан; dodecane; додекан; n-C12H26; C12H26; n-C12",
    "n-tridecane": "н-Тридекан; tridecane; тридекан; n-C13H28; C13H28; n-C13",
    "n-tetradecane": "н-Тетрадекан; tetradecane; тетрадекан; n-C14H30; C14H30; n-C14",
    "n-pentadecane": "н-Пентадекан; pentadecane; пентадекан; n-C15H32; C15H32; n-C15",
    "2-methylpentane": "2-Метилпентан; isohexane; изогексан; i-C6; i-C6H14; 2-MP",
    "3-methylpentane": "3-Метилпентан; 3-MP",
    "2,2-dimethylbutane": "2,2-Диметилбутан; neohexane; неогексан; 2,2-DMB",
    "2,3-dimethylbutane": "2,3-Диметилбутан; 2,3-DMB",
    "ethylene": "Этилен; ethene; этен; C2H4; C2=",
    "propylene": "Пропилен; propene; пропен; C3H6; C3=",
    "1-butene": "1-Бутен; but-1-ene; butene-1; бутен-1; 1-C4H8",
    "cis-2-butene": "цис-2-Бутен; cis-but-2-ene; c-2-butene; цис-бутен-2",
    "trans-2-butene": "транс-2-Бутен; trans-but-2-ene; t-2-butene; транс-бутен-2",
    "isobutylene": "Изобутилен; isobutene; 2-methylpropene; изобутен; 2-метилпропен; i-C4H8",
    "1-pentene": "1-Пентен; pent-1-ene; pentene-1; пентен-1",
    "propadiene": "Пропадиен; allene; аллен",
    "1,2-butadiene": "1,2-Бутадиен; buta-1,2-diene; бутадиен-1,2",
    "1,3-butadiene": "1,3-Бутадиен; buta-1,3-diene; бутадиен-1,3",
    "acetylene": "Ацетилен; ethyne; этин; C2H2",
    "cyclopentane": "Циклопентан; cyclo-C5",
    "methylcyclopentane": "Метилциклопентан; MCP",
    "ethylcyclopentane": "Этилциклопентан",
    "cyclohexane": "Циклогексан; cyclo-C6",
    "methylcyclohexane": "Метилциклогексан; MCH",
    "ethylcyclohexane": "Этилциклогексан",
    "ethylbenzene": "Этилбензол",
    "o-xylene": "о-Ксилол; ortho-xylene; орто-ксилол; 1,2-dimethylbenzene",
    "methanethiol": "Метантиол; CH3SH; MeSH; methyl mercaptan; метилмеркаптан",
    "water": "Вода; H2O; water vapour; water vapor; водяной пар; водяные пары; пары воды",
    "hydrogen-sulfide": "Сероводород; H2S",
    "ammonia": "Аммиак; NH3",
    "hydrogen-cyanide": "Цианистый водород; HCN; циановодород; цианид водорода",
    "carbon-monoxide": "Монооксид углерода; CO; оксид углерода; окись углерода; угарный газ",
    "carbonyl-sulfide": "Карбонилсульфид; COS; OCS; серооксид углерода; сероокись углерода",
    "carbon-disulfide": "Сероуглерод; CS2; дисульфид углерода",
    "neon": "Неон; Ne",
    "argon": "Аргон; Ar",
    "sulfur-dioxide": "Диоксид серы; SO2; двуокись серы; сернистый ангидрид",
    # Not in ISO 6976, but named by GCs that resolve the groups.
    "2-methylhexane": "2-Метилгексан; isoheptane; изогептан; i-C7",
    "3-methylhexane": "3-Метилгексан",
    "2,2-dimethylpentane": "2,2-Диметилпентан",
    "2,3-dimethylpentane": "2,3-Диметилпентан",
    "2,4-dimethylpentane": "2,4-Диметилпентан",
    "3,3-dimethylpentane": "3,3-Диметилпентан",
    "2-methylheptane": "2-Метилгептан; i-C8",
    "3-methylheptane": "3-Метилгептан",
    "4-methylheptane": "4-Метилгептан",
    "m-xylene": "м-Ксилол; meta-xylene; мета-ксилол",
    "p-xylene": "п-Ксилол; para-xylene; пара-ксилол",
}

# Names that do not say which isomer. The first is meant when the second is named beside it.
_ISOMERS = {
    ("n-butane", "isobutane"): "butane; бутан; C4H10; C4",
    ("n-pentane", "isopentane", "neopentane"): "pentane; пентан; C5H12; C5",
}


def _listed(names: str) -> frozenset[str]:
    return frozenset(names.split())


# A group is what elutes after one normal alkane, up to and with the next.
_HEXANES = _listed(
    "2,2-dimethylbutane 2,3-dimethylbutane cyclopentane 2-methylpentane 3-methylpentane n-hexane"
)
_HEPTANES = _listed(
    "methylcyclopentane benzene cyclohexane 2-methylhexane 3-methylhexane 2,2-dimethylpentane"
    " 2,3-dimethylpentane 2,4-dimethylpentane 3,3-dimethylpentane n-heptane"
)
_OCTANES = _listed(
    "methylcyclohexane ethylcyclopentane toluene 2-methylheptane 3-methylheptane 4-methylheptane"
    " n-octane"
)
_HEAVIER = _listed(
    "ethylcyclohexane ethylbenzene o-xylene m-xylene p-xylene n-nonane n-decane n-undecane"
    " n-dodecane n-tridecane n-tetradecane n-pentadecane"
)
GROUPS = {
    "hexanes": _HEXANES,
    "heptanes": _HEPTANES,
    "octanes": _OCTANES,
    "C6+": _HEXANES | _HEPTANES | _OCTANES | _HEAVIER | {"hexanes", "heptanes", "octanes"},
}
"""Each group's members, narrowest group first."""

_AIR = frozenset({"nitrogen", "oxygen", "argon"})
_LOOK_ALIKES = str.maketrans("авсеёнкмортхуі/&", "abceehkmoptxyi++")
_PREFIXES = {
    "n-": ("н-", "normal-", "norm-", "норм-", "нормальный "),
    "н-": ("n-", "норм-", "нормальный "),
    "i-": ("iso-", "и-", "изо-"),
    "изо": ("и-", "i-", "iso-"),
    "neo-": ("нео-",),
    "нео": ("neo-",),
}


@lru_cache(maxsize=4096)
def folded(name: str) -> str:
    """A name without what typing varies: case, spaces, dashes, subscripts and look-alikes."""
    text = unicodedata.normalize("NFKC", name).casefold().replace("sulph", "sulf")
    return re.sub(r"[^\w+*=]|_", "", text.translate(_LOOK_ALIKES))


@cache
def _index() -> dict[str, tuple[str, ...]]:
    index: dict[str, tuple[str, ...]] = {}
    for name, others in _SPELLINGS.items():
        for spelling in (name, *others.casefold().split("; ")):
            index[folded(spelling)] = (name,)
            for prefix, equals in _PREFIXES.items():
                if spelling.startswith(prefix):
                    for equal in equals:
                        index.setdefault(folded(equal + spelling.removeprefix(prefix)), (name,))
    for isomers, spellings in _ISOMERS.items():
        index.update(dict.fromkeys(map(folded, spellings.split("; ")), isomers))
    return index


def _air_parts(name: str) -> frozenset[str]:
    """The gases of a peak such as `N2+O2` or `Ar / O2`; empty for any other name."""
    key = folded(name)
    if key in (folded("air"), folded("воздух"), folded("азот с кислородом")):
        return _AIR
    parts = frozenset(_index().get(part, ("",))[0] for part in key.split("+"))
    return parts if len(parts) > 1 and parts <= _AIR else frozenset()


def _plain_meanings(name: str) -> tuple[str, ...]:
    if parts := _air_parts(name):
        return ("nitrogen",) if "nitrogen" in parts else ("oxygen",)
    return _index().get(folded(name), ())


def _halves(name: str) -> list[tuple[str, str]]:
    """The ways to read a name as two, as in `Этан (C2H6)` and `Carbon dioxide, CO2`."""
    return [(name[: cut.start()], name[cut.end() :]) for cut in re.finditer(r"[\s(\[]+", name[:80])]


@lru_cache(maxsize=4096)
def meanings(name: str) -> tuple[str, ...]:
    """Every component that the name may stand for: none, one, or isomers such as `C4H10`'s."""
    if found := _plain_meanings(name):
        return found
    for left, right in _halves(name):
        first, second = _plain_meanings(left), _plain_meanings(right)
        if agreed := tuple(each for each in first if each in second):
            return agreed
        if len(first) == len(second) == 1 and second[0] in GROUPS.get(first[0], ()):
            return first
    return ()


def canonical(name: str) -> str | None:
    """The component's own name, or None if the name is unknown or leaves the isomer open."""
    found = meanings(name)
    return found[0] if len(found) == 1 else None


def canonical_among(names: Iterable[str]) -> dict[str, str | None]:
    """`canonical` for names of one list, where `butane` beside `isobutane` can only be n-butane."""
    found = {name: canonical(name) for name in names}
    named = set(found.values())
    for name in found:
        isomers = meanings(name)
        if len(isomers) > 1 and isomers[1] in named and isomers[0] not in named:
            found[name] = isomers[0]
    return found


@lru_cache(maxsize=4096)
def _joins(name: str, *gases: str) -> bool:
    parts = [name, *(half for pair in _halves(name) for half in pair)]
    return any(_air_parts(part).issuperset(gases) for part in parts)


def is_nitrogen_with_oxygen(name: str) -> bool:
    """Whether the name is that of the two as one peak (Part 7, 5.5)."""
    return _joins(name, "nitrogen", "oxygen")


def holds_argon(name: str) -> bool:
    """Whether the name is that of argon and another gas as one peak, such as `O2+Ar`."""
    return _joins(name, "argon")


def is_heavier_lump(name: str) -> bool:
    """Whether the name is such as `C7+` or `C9+`: a part of C6+ that may overlap its others."""
    return re.match(r"n?c([7-9]|1\d)(\+|plus)", folded(name)) is not None


def nearest(name: str) -> str | None:
    """The component that an unknown name is most likely a slip for."""
    close = difflib.get_close_matches(folded(name)[:60], _index(), n=1, cutoff=0.75)
    return " or ".join(_index()[close[0]]) if close else None


def display_name(name: str, language: str = "en") -> str:
    """A component as a report names it. A name of the lab's own is shown as typed."""
    if name not in _SPELLINGS:
        return name
    if language == "ru":
        return _SPELLINGS[name].split("; ")[0]
    # Locants and the n-, o-, cis- prefixes keep their case: n-Butane, cis-2-Butene.
    prefix, _, stem = name.rpartition("-")
    if len(prefix) > 5 and prefix.isalpha():
        return f"{prefix.capitalize()} {stem}"
    return name[: len(name) - len(stem)] + stem.capitalize()
