"""Write the table of what combines into docs/options.md, from the declared options.

Run as: python scripts/what_combines.py
"""

from __future__ import annotations

import re
from pathlib import Path

from rotloc_geo.options.catalogue import CATALOGUE
from rotloc_geo.options.option import Option

PAGE = Path(__file__).resolve().parent.parent / "docs" / "options.md"
_HEAD = "| With | The optimum is | `gap` | Refused with |\n"


def _refuses(one: Option, other: Option) -> bool:
    return any(other.name in rule.others and not rule.value for rule in one.refuses)


def table() -> str:
    rows = [_HEAD, "|---|---|---|---|\n", "| no option | exact | 0 | |\n"]
    for one in CATALOGUE.values():
        if one.promise:
            clashes = (o for o in CATALOGUE.values() if _refuses(one, o) or _refuses(o, one))
            refused = ", ".join(f"`{other.spelled}`" for other in clashes)
            rows.append(f"| `{one.spelled}` | {' | '.join(one.promise)} | {refused} |\n")
    return "".join(rows)


if __name__ == "__main__":
    old = re.escape(_HEAD) + r"(\|.*\n)*"
    PAGE.write_text(re.sub(old, lambda _: table(), PAGE.read_text("utf-8")), "utf-8")
