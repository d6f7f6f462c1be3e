"""Tiny surveys whose plans are valid but awkward for a form.

Numbers have many decimals or lie beyond a field's usual range, columns are named in other capitals than in their
files, and keys are set that a form does not show.
"""
# ruff: noqa: E501  # an inline table of TOML must stay on one line

import tomllib
from functools import cache

from msgspec import convert

from engine.plan.settings import Plan
from engine.project.plan_file import run_everything
from engine.steps.survey import Survey
from tests.helpers import as_source, csv_of

FILES = {
    "frame.csv": csv_of(
        "ea,region,area,hh,farms",
        [(f"{n // 12 + 1}{n:02}", "NS"[n // 12], "UR"[n % 2], 60 + n * 7 % 23, n + 1) for n in range(24)],
    ),
    "regions.csv": "code,zone,coast,homes,eas\nN,Hills,no,850,12\nS,Plain,yes,860,12\n",
    "parameters.csv": "region,variable,mean,sd,deff\nN,income,50,20,2\nS,income,60,25,2\n",
    "used.csv": "psu,serial\n100,1\n",
    "survey.csv": csv_of(
        "psu,serial,region,sex,wt,size,spent,line,result,eas",
        [
            (n // 4, n, "NS"[n // 16], "FM"[n % 2], 10 + n % 3, 1 + n % 5, 9 + n * n % 17, 15, 1 + (n % 7 == 6), 12)
            for n in range(32)
        ],
    ),
    "totals.csv": "code,people,before,women,men\nN,500,450,90,80\nS,520,470,85,95\n",
    "towns.csv": "psu,sex\n0,F\n",
    "census.csv": csv_of("ea,spent", [(f"{n % 24 // 12 + 1}{n % 24:02}", n % 19) for n in range(240)]),
    "people.csv": csv_of(
        "hh,age,sex,wt,iron",
        [(n % 20, 5 + n * 7 % 60, "FM"[n // 20 % 2], 2, 10 + n * n % 13 / 4) for n in range(70)],
    ),
    "roster.csv": csv_of(
        "psu,serial,line,age,sex",
        [(f"{n // 12 + 1}{n:02}", serial, 1, 20 + serial, "FM"[serial % 2]) for n in range(24) for serial in (1, 2)],
    ),
    "listing.csv": csv_of(
        "psu,serial,kind",
        [(f"{n // 12 + 1}{n:02}", serial, "farm") for n in range(24) for serial in (1, 2)],
    ),
}

_FRAME = """
seed = -9223372036854775807
title = " Spaced "
frame = { file = "frame.csv", id = ["EA"], size = "HH", geography = ["REGION"] }
"""
_PARAMETERS = 'design = { take = 2, parameters = { file = "parameters.csv", decimal = "." }, unused = "ignore" }\n'
_ALLOCATION = 'allocation = [{ by = ["REGION"], method = "equal", psus = 8 }]\n'
_SAMPLE = _FRAME + "design = { take = 2 }\n" + _ALLOCATION
_SURVEY = """
[survey]
file = "survey.csv"
psu = ["PSU"]
household = ["SERIAL"]
strata = ["REGION"]
weight = "WT"
members = "SIZE"
population = "EAS"
status = { column = "RESULT", respondent = ["7", "1"], nonrespondent = ["2"], out_of_scope = ["9"] }
reclassified = { file = "towns.csv", psu = ["PSU"] }
missing = "out_of_scope"
unvisited_strata = "accept"
"""

PLANS = {
    "prepared": """
control = { file = "regions.csv", match = { REGION = "CODE" }, total = "HOMES", column = "FARMS", tolerance = 0.0712345678901234 }
list_frame = { file = "regions.csv", id = ["CODE"] }
prepare = [
  { step = "part", name = "Prefix", column = "EA", length = 1, pad = false },
  { step = "recode", name = "Kind ", column = "AREA", groups = { Town = ["U"], Land = ["R", "X"] }, others = " ? " },
  { step = "lookup", file = "regions.csv", match = { REGION = "CODE" }, columns = ["ZONE", "coast"], matches = { N = "N" }, unmatched = "blank" },
  { step = "classes", name = "Class", column = "FARMS", method = "given", bounds = [0.30000000000000004, 12.5], classes = 7, bins = 9, by_size = true, within = ["REGION"], only = { AREA = ["U", "R"], REGION = ["S", "N"] }, missing = "class" },
  { step = "join_small", name = "Joined", column = "CLASS", within = ["REGION"], below = 0.125 },
  { step = "join_small", name = "Wider", column = "CLASS", within = ["REGION"], per = ["REGION"], intervals = { N = 1.23456789, S = 2 } },
]
[frame]
file = "frame.csv"
header_rows = [1]
encoding = "utf-8"
delimiter = ","
decimal = "."
letter_case = "distinguish"
subtotals = "keep"
fill_down = ["REGION"]
keep = { AREA = ["U", "R"] }
drop = { AREA = ["X"] }
missing_codes = { FARMS = [-9] }
not_missing = ["NA"]
id = ["EA"]
size = "HH"
geography = ["zone", "PREFIX", "REGION", "CLASS"]
no_id = "exclude"
duplicates = "sum"
no_size = "minimum"
merge_small = { below = 0.123456789, within = ["REGION"], same = ["AREA"], unjoined = "exclude" }
""",
    "totals": 'totals = { file = "regions.csv", size = "HOMES", units = "EAS" }',
    "design": _FRAME
    + """
allocation = [
  { by = ["REGION"], method = "power", power = 0.123456789, households = 24, maximum = 999999999, rounding = "separate" },
  { by = ["AREA"], method = "kish", minimum = 0, overrides = [{ stratum = "N / U", psus = 3, reason = " Why " }] },
]
target = [{ variable = "income", by = ["REGION"], rse = 0.123456789 }, { variable = "income", se = 1e14 }]
sample_size = { measure = "se", errors = [0.30000000000000004], by = ["REGION"], variable = "INCOME", rho = 0.99999, confidence = 0.4, power = 0.123456, correlation = 0.9999, finite = true, response = 0.00123, multiple_of = 1001 }
[costs]
psu = 0.001
household = 0.0001
fixed = 1e14
local = [{ where = { AREA = "U", REGION = "N" }, psu = 1.23456, household = 0 }]
rho = 0.00001
alternatives = [{ psus = 8, take = 2000000, cost = 0.00001 }]
days_per_psu = 0.01
field_days = 20000
enumerators = 2000
teams_by = ["REGION"]
[design]
take = 2
parameters = { file = "parameters.csv", decimal = "." }
unused = "ignore"
typed = [
  { variable = "poor", where = { REGION = "S" }, mean = 0.30000000000000004, rho = 0.1 },
  { variable = "income", where = { AREA = "U" }, mean = 40, sd = 9, deff = 2 },
  { variable = "poor", mean = 0.2, deff = 1.5 },
  { variable = "poor", where = { REGION = "N" }, mean = 0.1, rho = 0.2 },
]
[design.earlier_survey]
file = "survey.csv"
weight = "WT"
strata = ["REGION"]
psu = ["PSU"]
members = "SIZE"
by = { REGION = "REGION" }
variables = [{ name = "low", column = "SPENT", line = 15.123456789, per = "person" }, { name = "under", column = "SPENT", line = "LINE" }]
least_psus = 2000
least_deff = 1.23456
rho = "sums_of_squares"
carry = "rho"
""",
    "given": _FRAME
    + """
design = { take = 2 }
allocation = [{ by = ["REGION"], method = "given", numbers = { S = 3, N = 2 }, psus = 5 }]
sample_size = { measure = "difference", errors = [3], mean = -1e14, sd = 0.000012345, deff = 2000.5 }
selection = { method = "simple_random" }
schedule = { periods = 2, terms = 4, term_days = 9 }
""",
    "optimal": _FRAME
    + _PARAMETERS
    + """
allocation = [{ by = ["REGION"], method = "optimal", budget = 10.5, seconds = 20.25 }]
target = [{ variable = "income", rse = 0.3 }]
""",
    "sample": _SAMPLE
    + """
selection = { sort = ["AREA", "Farms"], sort_by_size = "serpentine", large = "split", start = 0.1234567890123456, reserves = 1 }
master = { replicates = 2, subsamples = { " B " = [2, 1], A = [1] }, waves = 7, use = " B " }
used = { file = "used.csv", psu = ["PSU"], household = ["SERIAL"] }
schedule = { periods = 2, balance = [["AREA"], ["REGION", "AREA"], ["AREA"]], terms = 4, term_days = 1000, first_day = 2031-02-28, teams_by = ["REGION"], teams = 2, swaps = [{ psus = ["100", "106"], reason = "Rain" }] }
lists = { by = ["REGION"], columns = ["AREA"], paper = "Letter", landscape = true, page_per_period = true }
""",
    "field": _FRAME
    + """
design = { take = 2 }
allocation = [{ by = ["REGION"], method = "equal", psus = 24 }]
roster = { file = "roster.csv", psu = ["PSU"], household = ["SERIAL"], person = "LINE", age = "AGE", sex = "SEX" }
module = [{ name = "Women", ages = [0.125, 200.5], sex = ["f"], target = 999999999, by = ["stratum", "psu"], method = "proportional" }]
[listing]
file = "listing.csv"
psu = ["psu"]
household = ["serial"]
start = 0.1234567890123456
eligible = { KIND = ["farm", "shop; house"] }
ineligible = { KIND = ["empty"], Kind = ["ruin"] }
strata = "KIND"
takes = { farm = 2000000 }
[field]
offices = ["region"]
places = ["AREA"]
columns = ["KIND"]
codes = [{ code = "A", label = " Done ", kind = "respondent" }]
staff = { "N / 1" = "Ana" }
bureau = " Bureau "
wording = { Remarks = "Notes" }
variables = { id = "hh_id" }
accounts = { N = "north", S = "south" }
""",
    "weights": """
weighting = [
  { step = "nonresponse", by = ["REGION"], minimum_rate = 0.5712345678901234 },
  { step = "project", totals = [{ file = "totals.csv", by = ["REGION"], match = { region = "CODE" }, total = "PEOPLE", census = "BEFORE", per = "person" }] },
  { step = "poststratify", rescale = true, least = 1, totals = [{ file = "totals.csv", by = ["SEX", "REGION"], match = { REGION = "CODE" }, wide = { WOMEN = { SEX = "F" }, MEN = { Sex = "M" } } }] },
  { step = "calibrate", bounds = [0.00012345, 12345.678], repeated = "sum", totals = [{ file = "totals.csv", by = ["REGION"], match = { REGION = "CODE" }, total = "PEOPLE", of = "SIZE" }] },
  { step = "trim", cap = 12345678901234.5, by = ["REGION"] },
  { step = "trim", times_median = 3.14159265 },
]
"""
    + _SURVEY,
    "generated": _SAMPLE
    + """
[simulation]
repetitions = 10
mean = 0
sd = 0.000012345
rho = 0.99912
change = 0.0712345
response = 0.9971234
response_slope = 0.12345
statistic = "total"
by = [["REGION", "AREA"], ["AREA"]]
""",
    "census": _SAMPLE
    + """
simulation = { repetitions = 10, rho = 0.3, shape = "lognormal", response_slope = 1, census = { file = "census.csv", psu = ["EA"], variable = "SPENT", line = 7.123456 } }
""",
    "village": """
seed = 1
[village]
roster = { file = "people.csv", household = ["HH"], age = "AGE", sex = "SEX" }
earlier = { file = "people.csv", household = ["HH"], age = "AGE" }
households = 77
mean_size = 3.14159
drawn = 10
size_under = 200.5
repetitions = 10
modules = [
  { name = "Typed", ages = [0.125, 49.5], sex = ["f"], target = 12, model = { mu = 1.23456789, beta2 = 1e-9 } },
  { name = "Measured", variable = "IRON", model = { mu = 3 } },
]
[model]
file = "people.csv"
household = ["HH"]
age = "AGE"
sex = "SEX"
variable = "IRON"
ages = [0.125, 200.5]
sexes = ["f"]
weight = "WT"
households = 40
size_under = 49.5
draws = 20
""",
}


@cache
def unusual_survey(name):
    plan = convert(tomllib.loads(PLANS[name]), Plan)
    sources = {file: as_source(content, file) for file, content in FILES.items()}
    return run_everything(Survey(plan, sources))
