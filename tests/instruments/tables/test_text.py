import pytest

from instruments.tables import CutOff, TableError, TableHints, decode

RUSSIAN = "компонент;x\r\nн-Бутан;0,25\r\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1251"]
)
def test_every_usual_encoding(encoding):
    assert decode(RUSSIAN.encode(encoding)) == RUSSIAN


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("component,x\nСО2,1\n", "cp1251"),
        ("component,x\nС6+,1\n", "cp1251"),
        ("component,x\ni-С4Н10,1\n", "cp1251"),
        ("component,x\nСO2,1\n", "cp1251"),
        ("sample\nWell № 12\n", "cp1251"),
        ("temperature, °С\n", "cp1251"),
        ("sample\nMüller\n", "cp1252"),
        ("sample\nMÉTHANE, Estação\n", "cp1252"),
        ("volume, m³\n", "cp1252"),
        ("t, °C; 25 µV ± 1\n", "cp1252"),
    ],
)
def test_the_words_tell_the_code_page(text, page):
    assert decode(text.encode(page)) == text


def test_a_code_page_without_evidence_needs_the_setting():
    data = "sample\nWell Б\n".encode("cp1251")
    with pytest.raises(TableError, match=r"row 2: .*Б.*Á.*encoding ="):
        decode(data)
    assert decode(data, "cp1251") == "sample\nWell Б\n"


def test_dos_cyrillic_is_not_taken_for_cp1251():
    text = "проба\nСкважина 12, устье\n"
    with pytest.raises(TableError, match="encoding ="):
        decode(text.encode("cp866"))
    assert decode(text.encode("cp866"), "cp866") == text


def test_the_setting_does_not_spoil_a_unicode_file():
    assert decode(RUSSIAN.encode(), "cp1251") == RUSSIAN


@pytest.mark.parametrize(
    "data",
    [RUSSIAN.encode("utf-16")[:-1], RUSSIAN.encode()[:11], b"component,x\nethane" + b"\0" * 9],
)
def test_cut_text(data):
    with pytest.raises(CutOff):
        decode(data)


@pytest.mark.parametrize("name", ["cp9999", "rot13"])
def test_an_unknown_encoding_is_refused(name):
    with pytest.raises(ValueError, match="no known encoding"):
        TableHints(encoding=name)


@pytest.mark.parametrize("text", ["Zo? Müller", "Müller Zo?e", "Zo? Bânö-Gaçfâ", "Zo? Скважина"])
def test_a_stray_byte_in_utf_8_garbles_nothing(text):
    data = f"sample\n{text}\n".encode().replace(b"?", b"\xeb")
    with pytest.raises(TableError, match=r"row 2: byte \d+ is not valid utf-8"):
        decode(data)
    assert decode(data, fallback="cp1252") == f"sample\n{text}\n".replace("?", "\ufffd")


def test_cp1251_that_holds_a_character_of_utf_8_by_chance():
    text = "проба\nАО «ГАЗ», Её\n"
    assert decode(text.encode("cp1251")) == text
