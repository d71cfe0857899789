"""Draw tutorial.png. Run it from the root of a clone, with the extra `plot`."""

import csv
from pathlib import Path

from matplotlib.figure import Figure

import knapcert

TABLE = Path("examples/servers.csv")
CAPACITY = 60
GAMMA = 2

with TABLE.open(encoding="utf-8") as file:
    rows = {(row["group"], row["option"]): row for row in csv.DictReader(file)}
problem = knapcert.read_table(TABLE, capacity=CAPACITY, gamma=GAMMA)

figure = Figure(figsize=(9, 3.1), layout="constrained")
axes = figure.subplots()
names = []
for height, (name, gamma) in enumerate([("Robust plan", GAMMA), ("Nominal plan", 0)]):
    result = knapcert.solve(problem.with_gamma(gamma))
    names.append(f"{name}\nworth {float(result.value)}")
    picks = [rows[pick] for pick in result.selection.items()]
    worst = sorted(picks, key=lambda pick: float(pick["deviation"]), reverse=True)[:GAMMA]
    end = 0.0
    for part, column, colour, label in (
        (picks, "weight", "#a9cbe8", "usual memory"),
        (worst, "deviation", "#f5b26b", "the two largest deviations"),
    ):
        for pick in part:
            width = float(pick[column])
            axes.barh(height, width, 0.75, left=end, color=colour, edgecolor="white", label=label)
            axes.text(end + width / 2, height, pick["group"], ha="center", va="center", rotation=90, size=9)
            end += width
    verdict, colour = ("holds", "#166534") if end <= CAPACITY else ("breaks", "#b91c1c")
    axes.text(max(end, CAPACITY) + 1, height, f"{end:.1f} GB\n{verdict}", va="center", color=colour, weight="bold")

axes.axvline(CAPACITY, color="black", linestyle="--", label="capacity")
axes.set(xlim=(0, 84), xlabel="Memory in the worst case (GB)", yticks=[0, 1], yticklabels=names)
axes.spines[["top", "right"]].set_visible(False)
handles, labels = axes.get_legend_handles_labels()
legend = dict(zip(labels, handles, strict=True))
figure.legend(legend.values(), legend.keys(), loc="outside upper center", ncols=3, frameon=False)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=130)
