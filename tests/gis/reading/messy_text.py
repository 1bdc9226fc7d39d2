"""Seeded delimited text with the faults that real files have, and some that only a fuzzer makes."""

import random

ODD_NUMBERS = [
    "", " ", "NA", "nan", "-nan", "nan(1)", "inf", "-inf", "Infinity", "1e5", "1E-3", "1e999",
    "1e-999", "1.234e2", "0x10", "1_000", "007", "-0", "0.123", "01.234", "-0,123", "1.234",
    "1,234", "1,234.5", "1.234,5", "1 234", " 5", "5 ", "\t5", "+5", "-5", "5.", ".5", "5,5", "5.5",
    "$5", "€5", "−5", "\uff15", "5°", "1d3", "=A1", "n/a", "-", "q1", "9" * 25, "9" * 400,
    "12°30'N",
]  # fmt: skip
NAMES = [
    "Ash", "ash", "Elm 2", "Café", "a,b", "a;b", 'say "hi"', "two\nlines", "two\r\nlines", "a\rb",
    "1,2,3\n4,5,6", " Oak", "", " ", '"', "Total", "7", "07", "1.500",
]  # fmt: skip
DAMAGE = ['"', '""', ' "a"', "\0", "\r", "\x1a", "\ufeff", "\n", ",", ";", " ", "\x0c", "\u2028"]
ENCODINGS = ["utf-8"] * 6 + ["utf-8-sig", "cp1252", "utf-16", "utf-16-le", "utf-32"]
HEADERS = [
    ["x", "y", "trips"], ["name", "x", "y", "trips"], ["lon", "lat", "trips", "name"],
    ["name", "WKT", "trips"], ["WKT", "name"], ["name", "x", "y", "trips", "", "note", "note"],
]  # fmt: skip


def messy_text(seed):
    """The bytes of a file, and its header."""
    rng = random.Random(seed)
    delimiter, header = rng.choice(",,,;;\t|"), rng.choice(HEADERS)
    mark = rng.choice(".," if delimiter != "," else ".......,")
    styles = {name: rng.choice([".0f", ".1f", ".3f", ".6f", "", ".3e"]) for name in header}
    odd, stray, quoting = (rng.choice([0, 0, share, 4 * share]) for share in (0.03, 0.05, 0.25))

    def cell(name):
        if name in ("name", "note", ""):
            return rng.choice(NAMES if odd else NAMES[:9])
        if rng.random() < odd:
            return rng.choice(ODD_NUMBERS + ["POINT (1 2 3)", "LINESTRING (1 2, 3 4)"] * 3)
        if name == "WKT":
            return f"POINT ({rng.uniform(-9, 9):{styles[name]}} {rng.uniform(1, 9)})"
        return format(rng.uniform(0, 40), styles[name]).replace(".", mark)

    def written(text):
        needs = any(one in text for one in (delimiter, '"', "\n", "\r"))
        return '"' + text.replace('"', '""') + '"' if needs or rng.random() < quoting else text

    rows = [*rng.choice([[], [], [["Trips in 2024"], []], [[], ["A\ntitle"]]]), header]
    for _ in range(rng.choice([0, 2, 12, 12, 40, 40, 230])):
        row = [cell(name) for name in header]
        while rng.random() < stray:
            blank = [""] * len(header)
            rows += rng.choice([
                [[]], [[]], [[], []], [blank], [[" "]], [row[:-1]], [row[:1]], [[*row, "", ""]],
                [["A note"]], [[], ["Source 2020"]], [[*blank[1:], "q1"]], [[*row, " "]],
                *([[header], [[], header], [[], ["x1", "y1", "z1"]], [[*row, "9"]]] * (seed % 2)),
            ])  # fmt: skip
        rows.append(row)
    rows += rng.choice([[], [], [[]], [[], ["Source: a survey"]], [["Total", *header[1:-1], "99"]]])
    ending = rng.choice(["\n", "\n", "\r\n", "\r\n", "\r", "\r\r\n"])
    text = ending.join(delimiter.join(map(written, row)) for row in rows) + rng.choice(["", ending])
    if rng.random() < 0.2:
        at = rng.randrange(len(text) + 1)
        text = text[:at] + rng.choice(DAMAGE) + text[at:]
    data = text.encode(rng.choice(ENCODINGS), "replace")
    return data + b"\xff" * (rng.random() < 0.03), header


def messy_options(seed, header):
    rng = random.Random(seed)
    filters = ["name <> 'ash'", "name > 3", "FID > 2", "trips > 5", "trips LIKE '1%'"]
    return {
        "weight": "trips" if "trips" in header else None,
        "decimal": rng.choice(["auto"] * 4 + ["point", "comma"]),
        "skip_invalid": rng.random() < 0.7,
        "group_by": rng.choice([None, None, None, header[0]]),
        "id_field": rng.choice([None, None, header[0], header[1]]),
        "where": rng.choice([None] * 8 + filters),
        "layer": rng.choice([None, None, "*"]),
    }
