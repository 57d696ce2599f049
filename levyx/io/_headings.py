"""What a heading says of its column, by the vocabulary in headings.toml."""

import re
import tomllib
from functools import cache, lru_cache
from importlib import resources
from typing import Any, NamedTuple

from levyx.io.cells import Unit, find_tenors, split_tenor, unit_in, without_units, words
from levyx.market.quotes import MAX_TENOR

SPREADS, QUOTED, UPFRONTS = "spreads", "quoted spreads", "upfronts"
_LONGEST_TICKER = 4
# The Federal Reserve writes a tenor in years with no letter after it.
_FED = re.compile(r"^(sven(?:py|y|f|1f)|dgs)(\d\d?)$", re.IGNORECASE)


@cache
def _vocabulary() -> dict[str, dict[str, Any]]:
    return tomllib.loads(resources.files("levyx.io").joinpath("headings.toml").read_text("utf-8"))


@cache
def _patterns(section: str) -> list[tuple[str, re.Pattern[str]]]:
    return [(key, re.compile(rf"\b(?:{text})\b")) for key, text in _vocabulary()[section].items()]


class Heading(NamedTuple):
    """What a column of figures holds.

    Attributes
    ----------
    kind
        One of the vocabulary's kinds, or "" if the heading names none.
    marks
        Which of its single words the heading has, such as "bid".
    name
        The rest of the heading, which may name a firm.
    labels
        Any tier, currency and clause in a vendor's name for a swap.
    """

    kind: str
    marks: frozenset[str]
    name: str
    tenor: float | None
    unit: Unit | None
    labels: tuple[tuple[str, str], ...] = ()


@lru_cache(maxsize=4096)
def role_of(text: str) -> tuple[str, int] | None:
    """The role of a label column with this heading, and its rank: 0 for the most telling."""
    squashed = words(text[:200])
    for role, patterns in _vocabulary()["roles"].items():
        for rank, pattern in enumerate(patterns):
            if re.fullmatch(pattern, squashed):
                return role, rank
    return None


def is_row_label(text: str, which: str = "headings") -> bool:
    return bool(re.fullmatch(_vocabulary()["rows"][which], words(text[:200])))


def other_kind_of_row(label: str) -> str:
    """What a row holds, if its label is the name of figures other than spreads, and of no firm."""
    # The first test is only for speed, since a book may have many thousands of names.
    if len(label) <= _LONGEST_TICKER or not _any_kind().search(label.lower()):
        return ""
    heading = describe(label)
    return "" if heading.name or heading.kind in (SPREADS, QUOTED) else heading.kind


@cache
def _any_kind() -> re.Pattern[str]:
    return re.compile(rf"\b(?:{'|'.join(_vocabulary()['kinds'].values())})\b")


def kind_in(text: str) -> str:
    """What a title, or a file's name, says that the figures are."""
    phrase = _phrase(text)
    kinds = [kind for kind, pattern in _patterns("kinds") if pattern.search(phrase)]
    if re.search("yield curve|discount curve|zero curve", phrase):
        return next((kind for kind in kinds if kind != SPREADS), "yields")
    # A title may well mention a recovery or a rate beside the spreads that it heads.
    if SPREADS in kinds and not {
        "changes",
        "hazard rates",
        "probabilities",
        UPFRONTS,
        QUOTED,
    } & set(kinds):
        return SPREADS if "swap rates" not in kinds or "cds" in phrase else "swap rates"
    return kinds[0] if kinds else ""


def tenor_in(text: str) -> float | None:
    """The one tenor that a title names."""
    phrase = re.sub(
        r"(?<![a-z])(one|two|three|five|seven|ten)[ -]year",
        lambda m: f"{_NUMBERS[m[1]]}y",
        text[:500].lower(),
    )
    found = {tenor[0] for match in find_tenors(phrase) if (tenor := split_tenor(match[0]))}
    return found.pop() if len(found) == 1 and 0 < max(found) <= MAX_TENOR else None


_NUMBERS = {"one": 1, "two": 2, "three": 3, "five": 5, "seven": 7, "ten": 10}


@lru_cache(maxsize=4096)
def describe(text: str, with_tenor: bool = True) -> Heading:
    """Without `with_tenor`, a heading such as "3M" is a firm's name."""
    unit, text = unit_in(text), _FED.sub(r"\1 \2y", without_units(text[:200]).strip())
    tenor, rest, matches = None, text, find_tenors(text) if with_tenor else []
    if matches and (whole := split_tenor(text)):
        tenor, rest = whole[0], f"{text[: matches[0].start()]} {text[matches[-1].end() :]}"
    elif (
        len(matches) > 1
        and not words(text[matches[-2].end() : matches[-1].start()]).strip("vs")
        and not matches[-2].start() == 0 < text.count(" ")
    ):
        return Heading("slopes", frozenset(), "", None, unit)
    elif matches:
        last = matches[-1]
        tenor = (split_tenor(last[0]) or (None,))[0]
        rest = f"{text[: last.start()]} {text[last.end() :]}"
    phrase = _phrase(rest)
    kind = next((kind for kind, pattern in _patterns("kinds") if pattern.search(phrase)), "")
    name, labels = _firm_in(rest, kind)
    tail = _phrase(rest.replace(name, " ", 1)) if name else phrase
    marks = frozenset(mark for mark, pattern in _patterns("words") if pattern.search(tail))
    return Heading(kind, marks - {"filler"}, name, tenor, unit, labels)


def _phrase(text: str) -> str:
    """Lower-case words with a space between them. "bidYield" is two words."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:500])
    text = re.sub(
        r"(?<![a-z])(cds|par|mid|bid|ask|conv|quoted|zero|swap|hazard|fwd)(?=(par)?spread|rate|price|yield)",
        r"\1 ",
        text.lower().replace("€str", "estr"),
    )
    return " ".join(re.findall(r"[^\W_]+", text))


def _is_known(text: str) -> bool:
    phrase = _phrase(text)
    for _, pattern in (*_patterns("kinds"), *_patterns("words")):
        phrase = pattern.sub("", phrase)
    return not phrase.strip()


def _firm_in(text: str, kind: str) -> tuple[str, tuple[tuple[str, str], ...]]:
    """What is left when known words are taken from its ends, or a vendor's terms from its tail."""
    tokens = list(re.finditer(r"[^\s_]+", text))
    labels = {
        i: (role, token[0])
        for i, token in enumerate(tokens)
        for role, pattern in _vocabulary()["vendor"].items()
        if i and re.fullmatch(pattern, token[0])
    }
    end = min(labels) if labels and (kind == SPREADS or len(labels) > 1) else len(tokens)
    found = tuple(labels.values()) if end < len(tokens) else ()
    while (
        end
        and _is_known(tokens[end - 1][0])
        and (end == 1 or _phrase(tokens[end - 1][0]) not in ("credit", "market"))
    ):
        end -= 1
    start = 0
    while start < end and (
        kind_in(tokens[start][0])
        or re.fullmatch("bid|ask|mid|close|last|", _phrase(tokens[start][0]))
    ):
        start += 1
    name = text[tokens[start].start() : tokens[end - 1].end()] if start < end else ""
    return "" if _is_known(name) else " ".join(name.split()).strip(" -:,"), found
