import openpyxl
import pytest

from controller.problems import BadInput
from controller.settings.certificates import read_certificate

CLEAN = {"ethane": (3.2, 0.048), "carbon-dioxide": (0.25, 0.005)}


def read(tmp_path, text, encoding="utf-8"):
    path = tmp_path / "gas.csv"
    path.write_text(text, encoding=encoding)
    return {name: (line.x, line.U) for name, line in read_certificate(path).items()}


@pytest.mark.parametrize(
    "text",
    [
        "component,x,U\nethane,3.2,0.048\ncarbon-dioxide,0.25,0.005\nTotal,3.45,\n",
        "Паспорт № 7\n\nКомпонент;Молярная доля, %;Расширенная неопределенность, % (k = 2)\n"
        "Этан;3,2;0,048\nСО2;0,25;0,005\n",
        "component,x (ppm),U\nC2H6,32000,480\nCO2,2500,50\n",
        "component,x,U (ppm)\nC2H6,3.2,480\nCO2,0.25,50\n",
        "component,x,U (% rel.)\nC2H6,3.2,1.5\nCO2,0.25,2\n",
        "component;x, млн-1;U, % отн. при k = 2, P = 0,95\nC2H6;32000;1,5\nCO2;2500;2\n",
        "component,x,U_rel_pct\nC2H6,3.2,1.5\nCO2,0.25,2\n",
        "component,x,U (% of value)\nC2H6,3.2,1.5\nCO2,0.25,2\n",
        "Компонент;Мол. доля, %;Отн. неопределённость, %\nC2H6;3,2;1,5\nCO2;0,25;2\n",
        "component,x,Uncertainty (±)\nC2H6,3.2,0.048\nCO2,0.25,0.005\n",
        "component,x,Relative U (%)\nC2H6,3.2,1.5\nCO2,0.25,2\n",
        "component,x,U (k=1)\nC2H6,3.2,0.024\nCO2,0.25,0.0025\n",
        "component,x,standard uncertainty\nC2H6,3.2,0.024\nCO2,0.25,0.0025\n",
        "component,x,U,k\nC2H6,3.2,0.072,3\nCO2,0.25,0.005,2\n",
        "component,x,U,unit\nC2H6,3.2,0.048,mol %\nCO2,2500,50,ppm\n",
        "component,x (mol/mol),U\nC2H6,0.032,0.00048\nCO2,0.0025,5e-5\n",
    ],
)
def test_every_way_to_write_it_gives_the_same(tmp_path, text):
    assert read(tmp_path, text, "cp1251") == CLEAN


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Gas 7"], [], ["Component", "x", "U"], ["C2", 3.2, 0.048], ["CO₂", 0.25, 0.005]):
        book.active.append(row)
    book.save(tmp_path / "gas.xlsx")
    assert {n: (c.x, c.U) for n, c in read_certificate(tmp_path / "gas.xlsx").items()} == CLEAN


@pytest.mark.parametrize(("typed", "U"), [("balance,", 0.05), ("остальное,0.02", 0.02)])
def test_methane_as_the_balance(tmp_path, typed, U):
    text = f"component,x,U\nCH4,{typed}\nC2,3,0.04\nC6+,1,0.03\nC6+*,1.2,0.5\n"
    assert read(tmp_path, text)["methane"] == pytest.approx((96, U))


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("component,x,U\nethane,3,0.1\nC2H6,3,0.1", "row 3, column component: 'C2H6' is ethane"),
        ("component,x,U\nC4H10,3,0.1", "n-butane or isobutane"),
        ("component,x,U\nethan,3,0.1", "meant ethane"),
        ("component,x,U\nodorant,3,0.1", "[method.fixed]"),
        ("component,x,U\nethane,32000,480", "x (ppm)"),
        ("component,x,U\nethane,-3,0.1", "between 0 and 100"),
        ("component,x,U\nethane,3,-0.1", "negative"),
        ("component,x,U\nethane,0.3,1.5", "U (% rel.)"),
        ("component,x,U\nethane,3,", "cell is empty"),
        ("component,x\nethane,3", "no column U"),
        ("component,x,U", "no component"),
        ("component,x (ppm),U (%)\nethane,300,1", "absolute or relative"),
        ("component,x,U (mg/m3)\nethane,3,1", "no known unit"),
        ("component,x,U,unit\nethane,3,0.1,% vol", "no unit of mole fraction"),
    ],
)
def test_refusals(tmp_path, text, said):
    with pytest.raises(BadInput) as raised:
        read(tmp_path, text + "\n")
    (problem,) = raised.value.problems
    assert said in str(problem)
    assert problem.cure
