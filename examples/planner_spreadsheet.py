"""Plan a workshop's week from a spreadsheet, and hand the schedule back as one."""

from openpyxl import Workbook

import milpshop as ms

# A stand-in for the planner's own file: a title, names, decimal hours, and a column that we do not need.
ORDERS = [
    ["Workshop orders, week 12"],
    [],
    ["Job", "Step", "Machine", "Duration (h)", "Customer"],
    ["Gear housing", 10, "Saw", 1.5, "North"],
    ["Gear housing", 20, "Mill", 3.25, "North"],
    ["Drive shaft", 10, "Saw", 0.75, "South"],
    ["Drive shaft", 20, "Lathe", 2.5, "South"],
    ["Drive shaft", 30, "Mill", 1, "South"],
    ["Flange", 10, "Lathe", 2, "North"],
    ["Flange", 20, "Mill", 0.5, "North"],
]
# Two jobs that need the crane cannot run at the same time.
RESOURCES = [["Job", "Resource"], ["Gear housing", "Crane"], ["Flange", "Crane"]]

workbook = Workbook()
workbook.remove(workbook.active)
for title, rows in {"Orders": ORDERS, "Resources": RESOURCES}.items():
    sheet = workbook.create_sheet(title)
    for row in rows:
        sheet.append(row)
workbook.save("orders.xlsx")

shop = ms.read("orders.xlsx")
result = ms.solve(shop, "JSC", time_limit=8)
print(f"{result.status}: all done after {result.objective} hours")
for task in sorted(result.schedule, key=lambda task: task.start):
    print(f"{task.start:5} to {task.end:5}  {shop.machine_label(task.machine):6} {shop.job_label(task.job)}")
ms.write(result, "schedule.xlsx")
