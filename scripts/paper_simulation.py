"""Rerun the simulation behind the paper's Table 2, and print it as a Markdown table.

For 5 to 25 facilities, 20 problems each: coordinates uniform on [1, 100], weights on [1, 1000].
Run as: python scripts/paper_simulation.py
"""

from __future__ import annotations

import numpy as np

import rotloc_geo


def saving(rng: np.random.Generator, count: int) -> float:
    found = rotloc_geo.solve(rng.uniform(1, 100, (count, 2)), rng.uniform(1, 1000, count))
    return 100 * (1 - found.cost / found.base_cost)


def main() -> None:
    rng = np.random.default_rng(1992)
    rows = {str(count): [saving(rng, count) for _ in range(20)] for count in range(5, 26)}
    rows["All"] = [value for values in rows.values() for value in values]
    print("| Facilities | Largest saving % | Mean saving % |\n|---|---|---|")
    for label, values in rows.items():
        print(f"| {label} | {max(values):.2f} | {np.mean(values):.2f} |")


if __name__ == "__main__":
    main()
