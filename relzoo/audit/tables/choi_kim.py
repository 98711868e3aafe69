"""Tables 3.1 to 4.2 of Choi and Kim, as printed in our copy."""

from typing import NamedTuple


class Plan(NamedTuple):
    """One column of a table, for 2 out of 3 under Dirichlet(0.6).

    ``stages`` starts at no strings. Each is "all", or its states with one digit for each count.
    """

    table: str
    tested: int
    cost: float
    risk: float
    fixed_risk: float
    stages: list[str]


PLANS = [
    Plan("3.1", 3, 0.003, 0.03862, 0.03885, [*["all"] * 4, "31 22 13", "32 23"]),
    Plan("3.1", 3, 0.0025, 0.03573, 0.03601, [*["all"] * 5, "41 32 23 14", "42 33 24"]),
    Plan("3.2", 4, 0.003, 0.03324, 0.03343, [
        "all", "all", "all", "300 210 201 111 102 012 003", "301 202 103",
    ]),
    Plan("3.2", 4, 0.0025, 0.03100, 0.03125, [
        "all", "all", "all", "300 210 201 120 111 102 012 003", "301 211 202 112 103", "302 203",
    ]),
    Plan("3.3", 5, 0.003, 0.03018, 0.03034, [
        "all", "all", "2000 1100 1010 1001 0110 0101 0011 0002", "2001 1101 1011 1002",
    ]),
    Plan("3.3", 5, 0.0025, 0.02840, 0.02853, [
        "all", "all", "all", "3000 2100 2010 2001 1101 1020 1011 1002 0201 0102 0012 0003",
        "3001 2011 2002 1102 1003",
    ]),
]  # fmt: skip
LAST_COST_AS_PRINTED = 0.00025

# Tables 4.1 and 4.2 are for 20 strings of 5, with a column for each sigma.
SIGMAS = (0.005, 0.01, 0.05, 0.1)
# By each component's chance of surviving, for 1 out of 2.
TABLE_4_1 = {
    0.3: (0.469, 0.800, 1.071, 1.047),
    0.4: (1.207, 1.307, 1.104, 1.054),
    0.45: (1.932, 1.541, 1.113, 1.056),
    0.5: (2.44, 1.642, 1.116, 1.057),
    0.55: (1.864, 1.524, 1.112, 1.056),
    0.6: (1.015, 1.215, 1.100, 1.053),
    0.7: (0.262, 0.534, 1.030, 1.035),
}
# By lambda. The last column is the UMVUE's.
TABLE_4_2 = {
    1.0: (4.057, 2.167, 1.078, 0.968, 0.864),
    1.2: (2.682, 1.912, 1.065, 0.961, 0.859),
    1.4: (1.439, 1.478, 1.044, 0.950, 0.852),
    1.6: (0.861, 1.114, 1.017, 0.938, 0.845),
    1.8: (0.572, 0.815, 0.990, 0.928, 0.840),
}
