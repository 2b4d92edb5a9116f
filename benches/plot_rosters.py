#!/usr/bin/env python3
"""Plots cost and bound over time, from the output of `nurse_rostering --json`.

    benches/plot_rosters.py 'Instance 8:8.json:2024' 'Instance 22:22.json:' > docs/images/rostering.svg

Each argument is a title, a file, and the cost that CP-SAT reached, if it reached one.
"""

import json
import math
import sys
from html import escape

WIDTH, HEIGHT, LEFT, TOP, GAP = 300, 170, 56, 50, 72
FIRST, LAST = 0.01, 30
COST, BOUND, PEER, GREY = "#1c5fc4", "#b44d12", "#323f4b", "#616e7c"


def text(x, y, words, colour=GREY, anchor="start"):
    return f'<text x="{x:.0f}" y="{y:.0f}" fill="{colour}" text-anchor="{anchor}">{escape(words)}</text>'


def panel(title, run, peer):
    end = run["history"][-1][0] if run["status"] == "optimal" else LAST
    history = [*run["history"], [end, run["cost"], run["bound"]]]
    ceiling = 3 * run["cost"]

    def x(seconds):
        return WIDTH * math.log(min(max(seconds, FIRST), LAST) / FIRST) / math.log(LAST / FIRST)

    def y(cost):
        return HEIGHT * (1 - min(max(cost / ceiling, 0), 1))

    yield text(0, -26, f"{title}: {run['status']}", PEER)
    for cost in (0, run["cost"], 2 * run["cost"], ceiling):
        yield f'<path d="M0 {y(cost):.1f}H{WIDTH}" stroke="#e4e7eb"/>'
        yield text(-6, y(cost) + 4, str(cost), anchor="end")
    for seconds in (0.01, 0.1, 1, 10):
        yield text(x(seconds), HEIGHT + 16, f"{seconds} s", anchor="middle")
    for column, name, colour in ((2, "bound", BOUND), (1, "cost", COST)):
        points = [(f"{x(row[0]):.0f}", f"{y(row[column]):.1f}") for row in history if row[column] is not None]
        steps = "".join(f"H{a}V{b}" for a, b in dict(points).items())
        yield f'<path d="M{" ".join(points[0])}{steps}" fill="none" stroke="{colour}" stroke-width="2"/>'
        yield text(85 * (column - 1), -9, f"{name} {run[name]}", colour)
    yield text(WIDTH, -9, f"CP-SAT {peer}" if peer else "CP-SAT: no roster", PEER, "end")
    if peer:
        yield f'<circle cx="{WIDTH}" cy="{y(int(peer)):.1f}" r="4" fill="{PEER}"/>'


def main(arguments):
    across, down = WIDTH + GAP, HEIGHT + GAP + 4
    print(
        f'<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="12" '
        f'viewBox="0 0 {2 * across} {down * math.ceil(len(arguments) / 2)}">\n'
        '<title>Cost and bound over time</title><rect width="100%" height="100%" fill="white"/>'
    )
    for index, argument in enumerate(arguments):
        title, path, peer = argument.split(":")
        with open(path, encoding="utf-8") as file:
            run = json.load(file)
        print(f'<g transform="translate({LEFT + index % 2 * across} {TOP + index // 2 * down})">')
        print(*panel(title, run, peer), "</g>", sep="\n")
    print("</svg>")


if __name__ == "__main__":
    main(sys.argv[1:])
