"""Write the tables of what combines into docs/options.md, from the declared options.

Run as: python scripts/what_combines.py
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from pathlib import Path

from rotloc_geo.errors import flag
from rotloc_geo.options.catalogue import CATALOGUE
from rotloc_geo.options.option import Option, Refusal

PAGE = Path(__file__).resolve().parent.parent / "docs" / "options.md"
_RESULTS = "| With | The optimum is | `gap` | Refused with |\n"
_REASONS = "| Option | Refused with | Why |\n"


def _listed(names: Iterable[str], joint: str = ", ") -> str:
    return joint.join(f"`{CATALOGUE[name].spelled}`" for name in names)


def _condition(rule: Refusal) -> str:
    return f" (unless with {_listed(rule.unless, ' or ')})" if rule.unless else ""


def _refused_with(one: Option) -> Iterator[str]:
    for other in CATALOGUE.values():
        for first, second in ((one, other), (other, one)):
            for rule in first.refuses:
                if second.name in rule.others and not rule.value:
                    yield f"`{other.spelled}`{_condition(rule)}"


def table() -> str:
    """Return two Markdown tables: what each option promises, and why each pair is refused."""
    results = [_RESULTS, "|---|---|---|---|\n", "| no option | exact | 0 | |\n"]
    reasons = ["\n", _REASONS, "|---|---|---|\n"]
    for one in CATALOGUE.values():
        if one.promise:
            refused = ", ".join(_refused_with(one))
            results.append(f"| `{one.spelled}` | {' | '.join(one.promise)} | {refused} |\n")
        for rule in one.refuses:
            option = f"{flag(one.name)} {rule.value}" if rule.value else one.spelled
            why = re.sub(r"--[\w-]+", r"`\g<0>`", rule.reason[0].upper() + rule.reason[1:])
            reasons.append(f"| `{option}` | {_listed(rule.others)}{_condition(rule)} | {why}. |\n")
    return "".join(results + reasons)


if __name__ == "__main__":
    old = rf"{re.escape(_RESULTS)}(\|.*\n)*(\n{re.escape(_REASONS)}(\|.*\n)*)?"
    PAGE.write_text(re.sub(old, lambda _: table(), PAGE.read_text("utf-8")), "utf-8")
