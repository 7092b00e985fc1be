"""The shipped check valve, with some values replaced."""

from reliplan.analyses.failure_modes.steps import ANALYSIS
from tests.support import shipped

PERIODS = [
    {"from": 500, "to": 5000, "failures": 8, "hours": 360_000},
    {"from": 0, "to": 500, "failures": 4, "hours": 40_000},
]


def valve(**changes):
    return ANALYSIS.schema.read(shipped("check-valve").as_data() | {"draws": 200} | changes)


def run(**changes):
    return ANALYSIS.run(valve(**changes)).findings


def cells(findings, table, *columns, **where):
    (row,) = findings.tables[table].where(**where).rows()
    return tuple(row[column] for column in columns)
