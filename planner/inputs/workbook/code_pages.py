"""Which code page a text is in that is not Unicode: the one under which its words look most like a language's.

The usual libraries need long prose. A table has only a few names, on which they mistake Spanish for Polish.
"""

from __future__ import annotations

import contextlib
import itertools
import re
from collections.abc import Callable, Collection
from functools import lru_cache, partial
from typing import NamedTuple

WESTERN = "cp1252"
_MOST_WORDS = 300
"""More words than these do not change the guess."""
_ODD, _UNUSUAL, _RARE = 1.0, 0.4, 0.1
"""The penalties for a letter or a sign that is unlikely in a code page."""

_SIGNS = re.compile(
    r"[|_’´·\xa0\xad€®™©°×±§«»“”„‘…•]|[–—](?![a-z])|µ(?=m)|(?<![^\W\d_]{5})[ºª]\b|(?<=\b[Nn])º|(?<=[mMtT])[²³]\b"
    r"|^\W$|(?<![^\W\d_])(?:[–—ºª]|[¿¡](?=\w)|[£¥²³¼½¾](?![^\W\d_]{2}))"
)
"""Signs in the places where ordinary text has them: m², 1ª, Nº, £5, ¿Qué."""
_MISPLACED = re.compile(
    r"ì\w|[aeuyáí]ò|\Bù\w|õ(?!e)|ã(?![oeisz]|\b)|[^aeiouáéíóúü]ñ|\Bñ(?![aeiouáéíóú])|è[aeoukíáý]|èi[^nx]"
    r"|œ(?![uil])|[aioy]æ|û(?![lmnrt]|ch)|ê[dgkz]|[jwz]ê|[^b]êb|[^aeiou]ë|\b[ãğ]|ăo|ń[aeiouáéíóú]|ő(?=es)|ŕ\b"
)
"""Where the languages that use these letters do not put them."""
_CASE_SLIP = re.compile(r"[a-z][À-ÖØ-ÞŒŠŽŸ]|[A-Z][À-ÖØ-ÞŒŠŽŸ][a-z]")
_SCRIPTS_MEET = re.compile(r"[A-Za-z](?=[^\0-\x7f])|[^\0-\x7f](?=[A-Za-z])")


def _latin(languages: str, text: str) -> float:
    """`languages` has the accented letters of each, with a space between."""
    cost = _ODD * len(re.findall(r"(?=[^\0-\x7f]{4})", text))
    for word in _SIGNS.sub(" ", text).split():
        lower = word.replace("İ", "i").lower()
        letters = [letter for letter in lower if not letter.isascii()]
        cost += _ODD * min(sum(letter not in language for letter in letters) for language in languages.split())
        cost += _ODD * len(_CASE_SLIP.findall(word)) + _UNUSUAL * len(_MISPLACED.findall(lower))
    return cost


def _script(common: str, others: str, text: str) -> float:
    """For an alphabet of its own, which does not mix with Latin letters in a word."""
    text, signs = _SIGNS.subn(" ", text)
    rare = [letter for letter in text.lower() if not letter.isascii() and letter not in common]
    cost = sum(2 * _RARE if re.match(f"[{others}]", letter) else _ODD for letter in rare)
    slips = sum(one.islower() and other.isupper() for one, other in itertools.pairwise(text))
    return cost + _UNUSUAL * signs + _ODD * (slips + len(_SCRIPTS_MEET.findall(text)))


def _ideographs(encoding: str, common: bytes, text: str) -> float:
    """`common` matches the codes of the characters in daily use, which each standard keeps together."""
    codes = [sign.encode(encoding) for sign in text if not sign.isascii()]
    cost = sum(_RARE if re.fullmatch(common, code) else _ODD for code in codes)
    return cost + _ODD * len(_SCRIPTS_MEET.findall(re.sub("[A-Z]", " ", text)))


class _CodePage(NamedTuple):
    name: str
    cost: Callable[[str], float]
    penalty: float
    """How much better than Western it must read."""


_WEST = partial(_latin, "áéíóúüñç àèéìòóù áàâãçéêíóôõúü àâçéèêëîïôùûüœ äöüßé åäöéšž æøåé àçèéíïòóúü")
_PAGES = {
    WESTERN: _CodePage("Western (Windows-1252)", _WEST, 0),
    "cp1250": _CodePage(
        "Central European (Windows-1250)",
        partial(_latin, "ąćęłńóśźż áčďéěíňóřšťúůýž áäčďéíĺľňóôŕšťúýž áéíóöőúüű čćđšž ăâîşţ äöüß"),
        0.2,
    ),
    "cp1254": _CodePage("Turkish (Windows-1254)", partial(_latin, "çğıöşüâîû"), 0.15),
    "cp1251": _CodePage("Cyrillic (Windows-1251)", partial(_script, "оеаинтсрвлкмдпуяіыйч", "а-џґ№"), 0.3),
    "cp1257": _CodePage("Baltic (Windows-1257)", partial(_latin, "ąčęėįšųūž āčēģīķļņšūž äöõüšž"), 0.35),
    "cp1253": _CodePage("Greek (Windows-1253)", partial(_script, "αοιετσνηυρπκμλςάέίόή", "ΐ-ώ"), 0.35),
    "cp1256": _CodePage("Arabic (Windows-1256)", partial(_script, "اليمونرتبةعدسهح", "،-ے"), 0.35),
    "cp874": _CodePage("Thai (Windows-874)", partial(_script, "านรอกเงมยลวดทสตะปคบ่้ัีิ์", "ก-๛"), 0.45),
    "gbk": _CodePage("Chinese (GBK)", partial(_ideographs, "gbk", rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]"), 0.3),
    "cp950": _CodePage("Chinese (Big5)", partial(_ideographs, "cp950", rb"[\xa1\xa4-\xc5]."), 0.45),
    "cp932": _CodePage("Japanese (Shift JIS)", partial(_ideographs, "cp932", rb"[\x81-\x83\x88-\x97]."), 0.45),
    "cp850": _CodePage("MS-DOS (850)", _WEST, 0.7),
    "mac_roman": _CodePage("Macintosh", _WEST, 0.75),
}


class Guess(NamedTuple):
    """`doubtful` is a word that the user should check, or "" for plain Western text."""

    encoding: str
    name: str
    doubtful: str


def foreign_words(content: bytes) -> list[bytes]:
    """The first of the words that are not plain ASCII. No code page has a byte below @ within a character."""
    words = dict.fromkeys(re.findall(rb"(?<![@-\xff])[@-\x7f]*+[\x80-\xff][@-\xff]*", content))
    return list(itertools.islice(words, _MOST_WORDS))


def guess(words: Collection[bytes], beside: Collection[bytes] = ()) -> Guess:
    """The words `beside` are those of the files that came with it, which should be read alike where they can be."""
    own = {encoding: sum(_cost(encoding, word) for word in words) for encoding in _PAGES}
    plainest = min(own, key=own.__getitem__)
    close = [encoding for encoding in _PAGES if own[encoding] <= own[plainest] + _ODD]

    def total(encoding: str) -> float:
        return own[encoding] + sum(_cost(encoding, word) for word in beside) + _PAGES[encoding].penalty

    best = min(close, key=total)
    changed = [word for word in words if word.decode(best, "replace") != word.decode(WESTERN, "replace")]
    odd = (word for word in words if _cost(best, word) >= 2 * _ODD or _cost(plainest, word) < _cost(best, word))
    return Guess(best, _PAGES[best].name, max(changed or odd, key=len, default=b"").decode(best, "replace"))


@lru_cache(maxsize=2**16)
def _cost(encoding: str, word: bytes) -> float:
    with contextlib.suppress(UnicodeError):
        return _PAGES[encoding].cost(word.decode(encoding)[:100])
    return 2 * _ODD * len(word)
