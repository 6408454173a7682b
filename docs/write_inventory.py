"""Writes the invented Excel inventory that the tutorial starts from: python docs/write_inventory.py"""

import math
import random
from datetime import datetime

import xlsxwriter

from fdss.locations import sample_inventory

STANDS_PER_DISTRICT = 40
# Each district's centre in metres east and north, and its share of spruce.
DISTRICTS = {
    "Birch Hill": (412_000, 5_068_000, 0.3),
    "Long Lake": (447_000, 5_074_000, 0.6),
    "North Ridge": (481_000, 5_066_000, 0.9),
    "Mill Brook": (416_000, 5_034_000, 0.5),
    "Red River": (450_000, 5_039_000, 0.7),
    "Stony Point": (484_000, 5_031_000, 0.8),
}
# The volume per hectare that a curve levels off at, and the most of it that is ever sawlog.
CURVES = {
    ("Spruce", "good"): (420, 0.65),
    ("Spruce", "poor"): (280, 0.5),
    ("Birch", "good"): (270, 0.3),
    ("Birch", "poor"): (190, 0.2),
}


def stands():
    draw = random.Random(1)
    for number, (district, (east, north, spruce)) in enumerate(DISTRICTS.items(), 1):
        for stand in range(1, STANDS_PER_DISTRICT + 1):
            species, site = "Spruce" if draw.random() < spruce else "Birch", draw.choice(["good", "poor"])
            area, age = round(draw.uniform(120, 640), 1), round(draw.triangular(5, 125, 65))
            place = [centre + draw.randrange(-15_000, 15_000, 10) for centre in (east, north)]
            yield [100 * number + stand, district, area, age, species, site, *place]


def yields():
    for (species, site), (most, sawlog_share) in CURVES.items():
        for age in range(10, 140, 10):
            volume = round(most * (1 - math.exp(-age / 30)) ** 3.5)
            sawlog = round(volume * sawlog_share * min(max(age - 25, 0) / 50, 1))
            yield [species, site, age, volume, sawlog, round(0.92 * volume) - sawlog]


def add_sheet(workbook, name, title, headings, rows):
    sheet = workbook.add_worksheet(name)
    sheet.write(0, 0, title, workbook.add_format({"bold": True, "font_size": 13}))
    sheet.write_row(2, 0, headings, workbook.add_format({"bold": True, "bottom": 1}))
    for line, cells in enumerate(rows, 3):
        sheet.write_row(line, 0, cells)
    sheet.set_column(0, len(headings) - 1, 17)
    sheet.freeze_panes(3, 0)


if __name__ == "__main__":
    with xlsxwriter.Workbook(sample_inventory()) as workbook:
        workbook.set_properties({"created": datetime(2026, 1, 1)})  # So that a rerun gives the same bytes.
        headings = ["Stand", "District", "Area (ha)", "Age", "Species", "Site", "Easting (m)", "Northing (m)"]
        add_sheet(workbook, "Stands", "Stand inventory (invented)", headings, stands())
        headings = ["Species", "Site", "Age", "Volume (m3/ha)", "Sawlog", "Pulpwood"]
        add_sheet(workbook, "Yields", "Yield table (invented)", headings, yields())
