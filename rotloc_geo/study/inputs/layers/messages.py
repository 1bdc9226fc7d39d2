"""Reword a message so that it is about a further layer.

The input and the further layers are read by the same code, whose messages advise the input's
flags. Here that advice becomes something that works for a further layer.
"""

from __future__ import annotations

import re

from ....errors import flag

_SENTENCE_END = re.compile(r"(?<=[.?])\s+(?=[A-Z'\"]|--)")
_CLAUSE_END = re.compile(r"[;:] ")
_FLAG = re.compile(r"(?<![\w'-])--[a-z-]+")
_COLUMNS = "Name its coordinate columns x and y, or lon and lat, with x pointing east."
# What takes the place of advice to use each flag that is meant for the input.
_REMEDIES = {
    "--src-crs": "Give the layer its real CRS in your GIS.",
    "--x-field": _COLUMNS,
    "--y-field": _COLUMNS,
    "--encoding": "If the text is misread, save the layer as UTF-8.",
    "--weight": "",
    "--group-by": "",
    "--work-crs": "",
}


def about_layer(name: str, text: str, joint: str = ":") -> str:
    """Return the text as a message about the further layer whose option has this name."""
    text = re.sub(r"(?<![\w'-])--where\b", f"{flag(name)}-where", text)
    text = re.sub(r"(?<![\w'-])--layer '\*'", f"{flag(name)} 'FILE:*'", text)
    text = re.sub(r"(?<![\w'-])--layer\b", f"{flag(name)} FILE:LAYER", text)
    text = re.sub(r" \(see --[^)]*\)", "", text)
    sentences = [part for one in _SENTENCE_END.split(text) for part in _with_own_remedies(one)]
    return f"In the {flag(name)} layer{joint} {' '.join(dict.fromkeys(filter(None, sentences)))}"


def _with_own_remedies(sentence: str) -> list[str]:
    """Replace any advice in the sentence about the input's flags with the layer's own remedies."""
    flags = [hit for hit in _FLAG.finditer(sentence) if hit[0] in _REMEDIES]
    # Keep a sentence that is about the flag itself, or whose advice really is for the input.
    if not flags or flags[0].start() == 0 or "the input's with" in sentence:
        return [sentence]
    if sentence.startswith("Exchange "):
        return ["Exchange x and y in the layer itself."]
    if sentence.startswith("Give another --encoding"):
        return ["Save the layer again in that encoding."]
    ends = [hit.start() for hit in _CLAUSE_END.finditer(sentence, 0, flags[0].start())]
    return [sentence[: ends[-1]] + "." if ends else "", *(_REMEDIES[hit[0]] for hit in flags)]
