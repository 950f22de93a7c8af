"""The component data and constants of ISO 6976:2016 (GOST 31369-2021).

Every uncertainty here is a standard one. 15.55 stands for 60 °F.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

METERING_C = (0, 15, 15.55, 20)
COMBUSTION_C = (0, 15, 15.55, 20, 25)

PRESSURE_KPA = 101.325
GAS_CONSTANT, U_GAS_CONSTANT = 8.3144621, 0.0000075
AIR_MOLAR_MASS, U_AIR_MOLAR_MASS = 28.96546, 0.00017
AIR_COMPRESSION = dict(zip(METERING_C, (0.999419, 0.999595, 0.999601, 0.999645), strict=True))
U_AIR_COMPRESSION = 0.000015
VAPORISATION_KJ_MOL = dict(zip(COMBUSTION_C, (45.064, 44.431, 44.408, 44.222, 44.013), strict=True))
U_VAPORISATION_KJ_MOL = 0.004

ATOMIC_WEIGHTS = {
    "C": (12.0107, 0.0004),
    "H": (1.00794, 0.000035),
    "N": (14.0067, 0.0001),
    "O": (15.9994, 0.00015),
    "S": (32.065, 0.0025),
    "He": (4.002602, 0.000001),
    "Ne": (20.1797, 0.0003),
    "Ar": (39.948, 0.0005),
}

# The formula, the summation factor at each of METERING_C, and its uncertainty.
_SUMMATION = """
methane            CH4      0.04886  0.04452  0.04437  0.04317   0.0005
ethane             C2H6      0.0997   0.0919   0.0916   0.0895   0.0011
propane            C3H8      0.1465   0.1344   0.1340   0.1308   0.0016
n-butane           C4H10     0.2022   0.1840   0.1834   0.1785   0.0039
isobutane          C4H10     0.1885   0.1722   0.1717   0.1673   0.0031
n-pentane          C5H12     0.2586   0.2361   0.2354   0.2295   0.0107
isopentane         C5H12     0.2458   0.2251   0.2244   0.2189   0.0088
neopentane         C5H12     0.2245   0.2040   0.2033   0.1979   0.0060
n-hexane           C6H14     0.3319   0.3001   0.2990   0.2907   0.0271
2-methylpentane    C6H14     0.3114   0.2826   0.2816   0.2740   0.0221
3-methylpentane    C6H14     0.2997   0.2762   0.2754   0.2690   0.0234
2,2-dimethylbutane C6H14     0.2530   0.2350   0.2344   0.2295   0.0173
2,3-dimethylbutane C6H14     0.2836   0.2632   0.2625   0.2569   0.0207
n-heptane          C7H16     0.4076   0.3668   0.3654   0.3547   0.1001
n-octane           C8H18     0.4845   0.4346   0.4329   0.4198   0.1002
n-nonane           C9H20     0.5617   0.5030   0.5010   0.4856   0.1006
n-decane           C10H22    0.6713   0.5991   0.5967   0.5778   0.1006
ethylene           C2H4      0.0868   0.0799   0.0797   0.0778   0.0010
propylene          C3H6      0.1381   0.1267   0.1263   0.1232   0.0016
1-butene           C4H8      0.1964   0.1776   0.1770   0.1721   0.0041
cis-2-butene       C4H8      0.2075   0.1870   0.1863   0.1810   0.0045
trans-2-butene     C4H8      0.2072   0.1868   0.1862   0.1809   0.0043
isobutylene        C4H8      0.1966   0.1777   0.1770   0.1721   0.0037
1-pentene          C5H10     0.2622   0.2297   0.2287   0.2208   0.0102
propadiene         C3H4      0.1417   0.1313   0.1310   0.1282   0.0025
1,2-butadiene      C4H6      0.2063   0.1862   0.1855   0.1803   0.0110
1,3-butadiene      C4H6      0.1993   0.1739   0.1731   0.1673   0.0038
acetylene          C2H2      0.0936   0.0836   0.0833   0.0808   0.0024
cyclopentane       C5H10     0.2409   0.2221   0.2215   0.2164   0.0137
methylcyclopentane C6H12     0.2817   0.2612   0.2605   0.2548   0.0262
ethylcyclopentane  C7H14     0.4227   0.3684   0.3666   0.3531   0.1006
cyclohexane        C6H12     0.2939   0.2686   0.2677   0.2610   0.0325
methylcyclohexane  C7H14     0.3667   0.3317   0.3305   0.3213   0.0668
ethylcyclohexane   C8H16     0.5275   0.4547   0.4524   0.4345   0.1006
benzene            C6H6      0.2752   0.2527   0.2520   0.2460   0.0274
toluene            C7H8      0.3726   0.3359   0.3347   0.3251   0.1002
ethylbenzene       C8H10     0.4129   0.3797   0.3785   0.3694   0.1002
o-xylene           C8H10     0.4852   0.4411   0.4396   0.4277   0.1004
methanol           CH3OH     0.5806   0.4464   0.4423   0.4117   0.0233
methanethiol       CH3SH     0.1909   0.1700   0.1693   0.1640   0.0117
hydrogen           H2         -0.01    -0.01    -0.01    -0.01   0.0250
water              H2O       0.3093   0.2562   0.2546   0.2419   0.0150
hydrogen-sulfide   H2S       0.1006   0.0923   0.0920   0.0898   0.0023
ammonia            NH3       0.1230   0.1100   0.1096   0.1062   0.0021
hydrogen-cyanide   HCN       0.3175   0.2765   0.2751   0.2644   0.0076
carbon-monoxide    CO        0.0258   0.0217   0.0215   0.0203   0.0010
carbonyl-sulfide   COS       0.1211   0.1114   0.1110   0.1084   0.0054
carbon-disulfide   CS2       0.2182   0.1958   0.1951   0.1894   0.0098
helium             He         -0.01    -0.01    -0.01    -0.01   0.0250
neon               Ne         -0.01    -0.01    -0.01    -0.01   0.0250
argon              Ar        0.0307   0.0273   0.0272   0.0262   0.0010
nitrogen           N2        0.0214   0.0170   0.0169   0.0156   0.0010
oxygen             O2        0.0311   0.0276   0.0275   0.0265   0.0010
carbon-dioxide     CO2       0.0821   0.0752   0.0749   0.0730   0.0020
sulfur-dioxide     SO2       0.1579   0.1406   0.1400   0.1356   0.0035
n-undecane         C11H24    0.7228   0.6402   0.6374   0.6159   0.1006
n-dodecane         C12H26    0.8567   0.7615   0.7583   0.7335   0.1006
n-tridecane        C13H28    0.9129   0.8061   0.8026   0.7748   0.1006
n-tetradecane      C14H30    1.0135   0.8940   0.8900   0.8589   0.1006
n-pentadecane      C15H32    1.1176   0.9849   0.9804   0.9459   0.1006
"""

# The ideal gas's gross calorific value in kJ/mol at each of COMBUSTION_C, and its uncertainty.
# What does not burn is left out; water has its heat of condensation.
_GROSS = """
methane                892.92    891.51    891.46    891.05    890.58      0.19
ethane                1564.35   1562.14   1562.06   1561.42   1560.69      0.51
propane               2224.03   2221.10   2220.99   2220.13   2219.17      0.51
n-butane              2883.35   2879.76   2879.63   2878.58   2877.40      0.72
isobutane             2874.21   2870.58   2870.45   2869.39   2868.20      0.72
n-pentane             3542.91   3538.60   3538.45   3537.19   3535.77      0.23
isopentane            3536.01   3531.68   3531.52   3530.25   3528.83      0.23
neopentane            3521.75   3517.44   3517.28   3516.02   3514.61      0.25
n-hexane              4203.24   4198.24   4198.06   4196.60   4194.95      0.32
2-methylpentane       4195.64   4190.62   4190.44   4188.97   4187.32      0.53
3-methylpentane       4198.27   4193.22   4193.04   4191.56   4189.90      0.53
2,2-dimethylbutane    4185.86   4180.83   4180.65   4179.17   4177.52      0.48
2,3-dimethylbutane    4193.68   4188.61   4188.43   4186.94   4185.28      0.46
n-heptane             4862.88   4857.18   4856.98   4855.31   4853.43      0.67
n-octane              5522.41   5516.01   5515.78   5513.90   5511.80      0.76
n-nonane              6182.92   6175.82   6175.56   6173.48   6171.15      0.81
n-decane              6842.69   6834.90   6834.62   6832.33   6829.77      0.87
ethylene              1413.55   1412.12   1412.07   1411.65   1411.18      0.21
propylene             2061.57   2059.43   2059.35   2058.73   2058.02      0.34
1-butene              2721.57   2718.71   2718.60   2717.76   2716.82      0.39
cis-2-butene          2714.88   2711.94   2711.83   2710.97   2710.00      0.50
trans-2-butene        2711.09   2708.26   2708.16   2707.33   2706.40      0.47
isobutylene           2704.88   2702.06   2701.96   2701.13   2700.20      0.42
1-pentene             3381.32   3377.76   3377.63   3376.59   3375.42      0.73
propadiene            1945.26   1943.97   1943.92   1943.54   1943.11      0.60
1,2-butadiene         2597.15   2595.12   2595.05   2594.46   2593.79      0.40
1,3-butadiene         2544.14   2542.11   2542.03   2541.44   2540.77      0.41
acetylene             1301.86   1301.37   1301.35   1301.21   1301.05      0.32
cyclopentane          3326.14   3322.19   3322.05   3320.89   3319.59      0.36
methylcyclopentane    3977.05   3972.46   3972.29   3970.95   3969.44      0.56
ethylcyclopentane     4637.20   4631.93   4631.74   4630.20   4628.47      0.71
cyclohexane           3960.68   3956.02   3955.85   3954.49   3952.96      0.32
methylcyclohexane     4609.33   4604.08   4603.89   4602.36   4600.64      0.71
ethylcyclohexane      5272.76   5266.90   5266.69   5264.97   5263.05      0.95
benzene               3305.12   3302.90   3302.81   3302.16   3301.43      0.27
toluene               3952.77   3949.83   3949.72   3948.86   3947.89      0.51
ethylbenzene          4613.16   4609.54   4609.40   4608.34   4607.15      0.66
o-xylene              4602.18   4598.64   4598.52   4597.48   4596.31      0.76
methanol               766.60    765.09    765.03    764.59    764.09      0.13
methanethiol          1241.64   1240.28   1240.23   1239.84   1239.39      0.32
hydrogen               286.64    286.15    286.13    285.99    285.83      0.02
water                  45.064    44.431    44.408    44.222    44.013     0.004
hydrogen-sulfide       562.93    562.38    562.36    562.19    562.01      0.23
ammonia                384.57    383.51    383.47    383.16    382.81      0.18
hydrogen-cyanide       671.92    671.67    671.66    671.58    671.50      1.26
carbon-monoxide        282.80    282.91    282.91    282.95    282.98      0.06
carbonyl-sulfide       548.01    548.14    548.15    548.19    548.23      0.24
carbon-disulfide      1104.05   1104.32   1104.33   1104.40   1104.49      0.43
n-undecane            7502.22   7493.73   7493.42   7490.93   7488.14      1.54
n-dodecane            8162.43   8153.24   8152.91   8150.21   8147.19      1.13
n-tridecane           8821.88   8811.99   8811.63   8808.73   8805.48      1.21
n-tetradecane         9481.71   9471.12   9470.73   9467.63   9464.15      1.32
n-pentadecane        10141.65  10130.23  10129.82  10126.52  10122.82      1.44
"""


@dataclass(frozen=True, slots=True)
class Substance:
    atoms: Mapping[str, int]
    summation: Mapping[float, float]
    u_summation: float
    gross_kj_mol: Mapping[float, float]
    u_gross_kj_mol: float

    @property
    def molar_mass_kg_kmol(self) -> float:
        return sum(ATOMIC_WEIGHTS[element][0] * count for element, count in self.atoms.items())


def _rows(table: str) -> dict[str, list[str]]:
    return {name: cells for name, *cells in map(str.split, table.strip().splitlines())}


def _substance(summation_row: list[str], gross_row: list[str]) -> Substance:
    atoms: Counter[str] = Counter()
    for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", summation_row[0]):
        atoms[element] += int(count or 1)
    *summation, u_summation = map(float, summation_row[1:])
    *gross, u_gross = map(float, gross_row)
    return Substance(
        atoms=atoms,
        summation=dict(zip(METERING_C, summation, strict=True)),
        u_summation=u_summation,
        gross_kj_mol=dict(zip(COMBUSTION_C, gross, strict=True)),
        u_gross_kj_mol=u_gross,
    )


def _substances() -> dict[str, Substance]:
    gross, inert = _rows(_GROSS), ["0"] * (len(COMBUSTION_C) + 1)
    return {
        name: _substance(row, gross.get(name, inert)) for name, row in _rows(_SUMMATION).items()
    }


SUBSTANCES = _substances()
