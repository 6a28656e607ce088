"""Writes the tutorial's workbooks beside this file. Alder County is made up, and so is every number in them.

The visits are Poisson draws about caretier's own retry model with the values below, so calibration has a known answer.
"""

import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Font

from caretier.client import Client

HERE = Path(__file__).parent
TRUTH = """
budget = 0
zones = {{ file = "{here}/census.xlsx", columns = {{ id = "Ward code", population = "Residents" }} }}
patients = {{ open_hours_per_year = 2500 }}
tiers.Hospital = {{ service_rate = 3, max_wait = 2 }}
tiers.Clinic = {{ service_rate = 4, max_wait = 1 }}
classes.all = {{ visits_per_year = 1.8, utility = {{ travel = -0.2, Clinic = -0.4 }} }}

[sites]
file = "{here}/hospitals.xlsx"
columns = {{ id = "Facility code", tier = "Type", servers = "Doctors" }}
"""
# Name, km east, km north, residents.
WARDS = [
    ("Alderton Centre", 0, 0, 14_210),
    ("Alderton North", 0.5, 2.5, 11_870),
    ("Alderton South", -0.5, -2.5, 9_940),
    ("Millside", -3.5, 1, 8_320),
    ("Canal End", 3, -1, 7_650),
    ("Brackwater", -14, 6, 9_110),
    ("Brackwater Quay", -16, 8, 5_480),
    ("Long Fen", -9, 12, 2_930),
    ("Cotter's Cross", 2, 13, 6_240),
    ("High Cotter", 5, 17, 2_150),
    ("Dunmere", 16, 3, 12_560),
    ("Dunmere Heath", 19, 6, 8_770),
    ("Eastholt", 22, -2, 4_390),
    ("Fallowby", 6, -14, 7_820),
    ("Fallow Bridge", 10, -17, 3_610),
    ("Greyling", -11, -11, 5_030),
]
# Name, type, km east, km north, doctors.
FACILITIES = [
    ("Alderton General", "Hospital", 0.8, 0.6, 12),
    ("Brackwater Infirmary", "Hospital", -14.5, 6.4, 6),
    ("Millside Surgery", "Clinic", -3.2, 1.3, 3),
    ("Cotter Health Centre", "clinic ", 2.3, 13.4, 2),
    ("Dunmere Health Centre", "Clinic", 16.4, 3.3, 3),
    ("Fallowby Surgery", "CLINIC", 6.2, -13.6, 2),
    ("Greyling Surgery", "Clinic", -10.7, -11.2, 2),
]


def position(east: float, north: float) -> tuple[float, float]:
    return round(52.5 + north / 111.2, 4), round(-1.5 + east / 67.7, 4)


def save(name: str, title: str, headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    book = Workbook()
    sheet = book.worksheets[0]
    for row in ([title], ["SYNTHETIC: a made-up county, for the caretier tutorial"], [], headings, *rows):
        sheet.append(row)
    sheet.merge_cells("A1:E1")
    for cell in (sheet["A1"], *sheet[4]):
        cell.font = Font(bold=True)
    for letter in "ABCDEFG":
        sheet.column_dimensions[letter].width = 22
    book.save(HERE / name)


def save_census() -> None:
    rows = [(f"{n:03}", name, people, *position(x, y)) for n, (name, x, y, people) in enumerate(WARDS, 1)]
    foot = [("Total", None, sum(ward[3] for ward in WARDS)), (), ("Source: none. These wards do not exist.",)]
    headings = ("Ward code", "Name", "Residents", "Latitude", "Longitude")
    save("census.xlsx", "Alder County: usual residents by ward", headings, [*rows, *foot])


def save_hospitals(visits: Sequence[int]) -> None:
    rows = [
        (f"AC-{n}", name, kind, *position(x, y)[::-1], doctors, count)
        for n, ((name, kind, x, y, doctors), count) in enumerate(zip(FACILITIES, visits, strict=True), 1)
    ]
    total = ("Total", None, None, None, None, sum(facility[4] for facility in FACILITIES), sum(visits))
    headings = ("Facility code", "Name", "Type", "Long", "Lat", "Doctors", "Seen last year")
    save("hospitals.xlsx", "Alder County Health Board: outpatient facilities", headings, [*rows, total])


def main() -> None:
    save_census()
    save_hospitals([0] * len(FACILITIES))
    with tempfile.TemporaryDirectory() as folder, Client() as client:
        Path(folder, "scenario.toml").write_text(TRUTH.format(here=HERE.resolve().as_posix()))
        served = [2500 * each.arrival_rate * (1 - each.balking) for each in client.evaluate(folder).hospitals]
    save_hospitals(np.random.default_rng(1).poisson(served).tolist())


if __name__ == "__main__":
    main()
