"""Writes members.xlsx, the made-up and deliberately untidy workbook of docs/start/tutorial.md. It needs openpyxl."""

import random
from pathlib import Path

from openpyxl import Workbook

random.seed(1)
# Share of the members, age, visits a year to the gym, the pool and classes, spend in the cafe, and the usual plan.
KINDS = [
    (0.35, 29, 150, 10, 12, 60, "full"),
    (0.25, 66, 12, 110, 15, 90, "daytime"),
    (0.20, 41, 30, 14, 95, 420, "full"),
    (0.20, 38, 9, 5, 4, 15, "pay as you go"),
]
PLANS = ["full", "daytime", "pay as you go"]


def member(number):
    _, age, *amounts, plan = random.choices(KINDS, [kind[0] for kind in KINDS])[0]
    gym, pool, classes, cafe = (round(amount * random.lognormvariate(0, 0.3)) for amount in amounts)
    return [
        f"{number:05d}",
        plan if random.random() < 0.8 else random.choice(PLANS),
        -999 if random.random() < 0.02 else max(16, round(random.gauss(age, 6))),
        f"{random.uniform(0.4, 9):.1f} km",
        gym,
        pool,
        classes,
        cafe,
    ]


book = Workbook()
book.active.title = "Read me"
book.active.append(["These members are made up."])
book.active.append(["An age that is not known is written as -999."])

sheet = book.create_sheet("Members")
sheet.append(["Sports centre: members and their year"])
sheet.append([])
sheet.append(["member", "plan", "age", "journey", "visits", None, None, "cafe spend"])
sheet.append([None, None, None, None, "gym", "pool", "classes", None])
for cells in ["E3:G3", "A3:A4", "B3:B4", "C3:C4", "D3:D4", "H3:H4"]:
    sheet.merge_cells(cells)
rows = [member(number) for number in sorted(random.sample(range(1, 3000), 400))]
for row in rows:
    sheet.append(row)
sheet.append(["Total", None, None, None, *(sum(row[column] for row in rows) for column in range(4, 8))])
book.save(Path(__file__).with_name("members.xlsx"))
