"""What the words of a heading or a cell suggest.

A table's contents say what its columns are. Words only settle what the contents leave open, such as the order of the
choices or the direction of a score. In a language that is not listed here, such a table is refused, and not guessed at.
"""

from __future__ import annotations

import csv
import io
import re
import shlex
import unicodedata
from collections.abc import Sequence
from enum import IntEnum
from functools import lru_cache

from matchbound.tables.grids import Cell
from matchbound.tables.spelling import key_of, label_of


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))


def _words(starts: str, anywhere: str = "") -> re.Pattern[str]:
    """Matches a word that begins with one of `starts`, or holds one of `anywhere`. A $ ends the word."""
    ways = [rf"(?<![^\W\d])(?:{'|'.join(starts.split())})", *anywhere.split()]
    return re.compile(unaccented("|".join(ways)).replace("$", r"(?![^\W\d])"))


# ruff: noqa: RUF001
_ORDINALS = [
    _words(starts, f"第{numeral}")
    for numeral, starts in {
        "一": "first$ erst premi[eè]r prim(?:er|eir|[ao]$) eerste först først pierwsz prvn birinci перв перш ensimm"
        " első πρώτ",
        "二": "second[aeo]?$ zweit deuxi[eè]m segund tweede andra anden$ andre drug[aiı] druh ikinci втор друг[аи]"
        " toinen$ második δεύτερ",
        "三": "third$ dritt troisi[eè]m terce[ir] terz[ao] derde tredje trzec třet üçüncü трет kolmas$ harmadik τρίτ",
        "四": "fourth$ viert quatri[eè]m [cq]uart[ao]$ vierde fjärde fjerde czwart čtvrt dördüncü четв neljäs$"
        " negyedik τέταρτ",
        "五": "fifth$ fünft cinqui[eè]m quint[ao]$ vijfde femte piąt pát[aáyý]$ beşinci пят viides$ ötödik",
        "六": "sixth$ sechst sixi[eè]m se[xs]t[ao]$ zesde",
        "七": "seventh$ sieb(?:en)?t",
        "八": "eighth$",
        "九": "ninth$",
        "十": "tenth$",
    }.items()
]
_SUFFIX = r"(?:st|nd|rd|th|[eè]?re|er|[eè]me|e|°|:[ae]|-?[йяе])(?!\w)"
_NUMBERED = re.compile(rf"(?<![0-9])(?:(?<=第)|(?=[0-9]+{unaccented(_SUFFIX)}))([0-9]{{1,4}})")
_NUMBER = re.compile(r"(?<![0-9])[0-9]{1,4}(?![0-9])")
_WISH = _words(
    "choice wish pref pick rank prio choix v(?:oe|œ)u souhait class[ei](?!s) elecci escolh scelt wyb[oó]r volb tercih"
    " выбор вибір приоритет пріоритет val(?:et|g|get)?$ toive valinta pilihan ordena ordina rang",
    "wahl wunsch wünsch präferenz keuze voorkeur handsval ønske önsk 希望 志望 志愿 志願 选择 지망 순위",
)
_OPTION = _words("option opci[oó]n opç[aã]o opzion optie alternativ вариант")
_BETWEEN = r"[\W_]*(?:n[or]?\b|n°|number)?[\W_]*"
_GAIN = _words(
    "value scor profit affini similar rating rate$ utility benefit gain reward revenue happiness satisf suitab fit$"
    " fitness relevan compatib expertise point[s]?$ stars?$ punkt punt[aeiou] pont[ou] stern étoile estrell bewert"
    " nutzen gewinn eignung afini ähnlich évalu балл оцен",
    "評価 点 评分 점수",
)
_COST = _words(
    "cost price dist rank penalt time duration min(?:ute[sn]?|s)?$ hours?$ hrs$ days$ sec(?:ond)?s$"
    " km$ kilomet met(?:er|re)s$"
    " miles$ length fee$ fare$ loss error delay latency effort expense regret travel coût prix durée temps preis prijs"
    " precio custo prezzo tiempo entfernung dauer rang koszt стоимост цена расстоян",
    "kost zeit$ 費用 距離 成本 距离",
)
_REFUSAL = _words(
    "not$ no$ never least worst avoid veto exclu dislike unwanted don't nicht kein pas$ non$ não$ niet$ не$ nie$"
    " previous last.(?:year|term|time) current assigned allocated"
)
_NOUNS = (
    "student pupil participant candidate applicant guest player worker employee nurse driver volunteer customer patient"
    " paper submission proposal job task order product exam talk reviewer referee judge examiner supervisor tutor"
    " mentor teacher project topic course seminar workshop tutorial team room table shift slot machine server vehicle"
    " site depot warehouse school hospital bidder"
)
_THING = _words(
    f"{_NOUNS} bin$ item$ lab$ gr[ou]+p day$ week$ station store plant agent pro[jygi]e them[ae] tema kurs curs"
    " cours raum zimmer maschin schicht woche standort sala salle session class$ club zone atelier taller проект"
)
_ID = _words("id$ matri[kc] number$ num[eé]ro$ nr$ no[.] login$ username$", "nummer$ 番号 学号")
_TRAIT = _words("year$ age$ grade$ gpa$ semester$ cohort$ phone$ postcode$ alter$ année$ año$ edad$ klasse$", "jahr$")
_NAME = _words("nom$ nombre nome$ naam navn namn имя фио прізвище nazwisko", "name$ 氏名 名前 姓名 이름")
_PART_OF_NAME = _words(
    "first last given family surname forename vorname nachname familienname prénom nom$ nombre$ apellido nome$ cognome"
    " sobrenome voornaam achternaam förnamn efternamn imię nazwisko имя фамилия"
)
_NOTHING = re.compile(
    r"(?!##)[\W_]*|n/a|n\.a\.?|none|nil|null|no (choice|preference)|not applicable|keine|aucun|ningun[oa]"
)
_INDIFFERENCE = _words(
    "any(?:thing|where|one)?$ either$ wh(?:at|ich|er)ever don'?t$ doesn'?t$ idk$ dunno unsure undecided tb[acd]$"
    " flexible$ bothered fussed indifferen egal$ beliebig ahnung$ importe$ cualquier igual$ qualquer qualsiasi"
    " любой",
    r"^(?:no|none|not|nothing|keine?)\s+(?:[^\W\d]|[0-9]+[^\W\d]) ^i(?:'[a-z]+)?\s ^(?:same|see|as)\s"
    r" ^all\s(?:of|are|fine) ^(?:all|no|na|nope|x+|nothing|same|others?|open|random|surprise\sme)\W*$ ^other:",
)
_IS = r"\W+(?:(?:is|as|being|for|means|the|your)\s+)*"
_BEST, _WORST = "(?:best|most|highest|favou?rite|top|first)", "(?:worst|least|lowest|last)"


class Sign(IntEnum):
    """How strongly some texts, taken together, speak of ranks and not of things."""

    THINGS = -1
    NONE = 0
    OPTIONS = 1
    """Option 1, Option 2: either."""
    ORDINALS = 2
    CHOICES = 3


@lru_cache(maxsize=2**15, typed=True)
def folded(cell: Cell) -> str:
    return unaccented(key_of(cell)).replace("_", " ")


@lru_cache(maxsize=2**15, typed=True)
def ranks_in(cell: Cell) -> tuple[Sign, list[int]]:
    """The ranks that the text names, in its order. If it has none, its numbers."""
    text = folded(cell)
    if len(text) > 500:
        return Sign.NONE, []
    found = [(match.start(), rank) for rank, words in enumerate(_ORDINALS, 1) if (match := words.search(text))]
    ordinals = [rank for _, rank in sorted(found + [(one.start(), int(one[1])) for one in _NUMBERED.finditer(text)])]
    if ordinals:
        is_bare = re.fullmatch(r"[a-z]+(st|nd|rd|th)|[0-9]+(st|nd|rd|th)", text) and not _WISH.search(text)
        is_choice = is_bare or _WISH.search(text) or _OPTION.search(text)
        return Sign.CHOICES if is_choice else Sign.ORDINALS, ordinals
    for sign, words in (Sign.CHOICES, _WISH), (Sign.OPTIONS, _OPTION):
        for match in words.finditer(text):
            after = re.match(rf"[^\W\d]*{_BETWEEN}([0-9]{{1,4}})(?![0-9])", text[match.end() :])
            before = re.search(r"(?<![0-9])([0-9]{1,4})(?:\.?[ao]\b)?[\W_]*[^\W\d]*$", text[: match.start()])
            if beside := after or before:
                return sign, [int(beside[1])]
    return Sign.NONE, [int(number) for number in _NUMBER.findall(text)]


def distinct_ranks(cells: Sequence[Cell]) -> list[int] | None:
    """A different rank or number for each text; None if they have no such thing."""
    named = [ranks_in(cell)[1] for cell in cells]
    if not all(named):
        return None
    ways = [one[0] for one in named], [max(one) for one in named], [one[-1] for one in named]
    return min((way for way in ways if len(set(way)) == len(way)), key=min, default=None)


def sign_of(cells: Sequence[Cell]) -> Sign:
    if distinct_ranks(cells) and (sign := min(ranks_in(cell)[0] for cell in cells)):
        return sign
    if len({pattern_of(cell) for cell in cells}) > 1:
        return Sign.NONE
    text = folded(cells[0])
    is_lettered = not re.search(r"[0-9]", text) and len(cells) > 1 and not _WISH.search(text)
    return Sign.THINGS if is_lettered or _THING.search(text) or re.fullmatch(r"[a-z]?\W?[0-9]+", text) else Sign.NONE


def pattern_of(cell: Cell) -> str:
    """The same for the texts of a series, such as A and B, or Room 1 and Room 2."""
    return re.sub(r"[0-9]+|\b\w\b", "#", folded(cell))


def share_a_stem(cells: Sequence[Cell]) -> bool:
    """Whether all the texts have a run of letters in common."""
    texts = [folded(cell)[:300] for cell in cells]
    shortest = min(texts, key=len)
    length = 2 if re.search(r"[\u3000-\ud7ff]", shortest) else 4
    runs = (shortest[at : at + length] for at in range(len(shortest) - length + 1))
    return any(run.isalpha() and all(run in text for text in texts) for run in runs)


def question_and_row(heading: Cell) -> tuple[str, str] | None:
    """The two parts of "Question [Row]", which is how a form heads the columns of a grid."""
    question, bracket, row = str(heading).partition("[")
    if not bracket or not row.endswith("]") or not row[:-1].strip():
        return None
    if (inner := row.find("[")) > row.find("]"):  # The question has brackets of its own.
        return question_and_row(f"{question}({row[:inner]}{row[inner:]}")
    return question.strip(), row[:-1].strip()


def direction_of(cell: Cell) -> bool | None:
    """Whether more is better; None if the words do not say."""
    is_gain, is_cost = (words.search(folded(cell)) is not None for words in (_GAIN, _COST))
    return None if is_gain == is_cost else is_gain


def counts_upwards(cell: Cell, top: int) -> bool:
    """Whether the text suggests that of the numbers 1 to `top`, the greatest is the best."""
    text = folded(cell)
    if re.search(rf"\b1{_IS}{_BEST}|\b{top}{_IS}{_WORST}", text):
        return False
    is_keyed = re.search(rf"\b{top} ?=", text) and not re.search(r"\b1 ?=", text)
    return bool(is_keyed or _GAIN.search(text) or re.search(rf"\b{top}{_IS}{_BEST}|\b1{_IS}{_WORST}", text))


def speaks_of_wishes(cell: Cell) -> bool:
    return _WISH.search(folded(cell)) is not None


def speaks_of_refusal(cell: Cell) -> bool:
    """Whether it may head what is not wanted, or what was given at another time."""
    return _REFUSAL.search(folded(cell)) is not None


def speaks_of_indifference(cell: Cell) -> bool:
    """Whether it may be what people write where they do not mind, or do not know."""
    return _INDIFFERENCE.search(folded(cell)) is not None


def speaks_of_ids(cell: Cell) -> bool:
    return _ends_in(_ID, cell) or folded(cell).startswith(("id ", "numero "))


def speaks_of_a_trait(cell: Cell) -> bool:
    return speaks_of_ids(cell) or _ends_in(_TRAIT, cell) or folded(cell).startswith("year of ")


def _ends_in(words: re.Pattern[str], cell: Cell) -> bool:
    """A "Student number" is a number, and "Number theory" is not."""
    return any(map(words.search, folded(cell).split()[-1:]))


def speaks_of_names(cell: Cell) -> bool:
    return _NAME.search(folded(cell)) is not None


def is_part_of_a_name(cell: Cell) -> bool:
    return _PART_OF_NAME.search(folded(cell)) is not None


def stands_for_nothing(key: str) -> bool:
    """Whether it is what people write where they have no choice to make. A symbol such as an emoji is a name."""
    return _NOTHING.fullmatch(key) is not None and all(unicodedata.category(char)[0] != "S" for char in key)


def is_noun(key: str) -> bool:
    """Whether messages can use it in place of "item" or "bin". Each of these takes an s in the plural."""
    return key in _NOUNS.split()


def flag(name: str, text: str) -> str:
    """The command's flag with this value, as it is typed in a shell."""
    return f"--{name}{'=' if text.startswith('-') else ' '}{shlex.quote(text)}"


def listing_flag(name: str, headings: Sequence[Cell]) -> str:
    """The flag that takes these headings, with commas between them."""
    csv.writer(line := io.StringIO(), lineterminator="").writerow(label_of(one or "") for one in headings)
    return flag(name, line.getvalue())


def quoted(cells: Sequence[Cell], most: int = 6) -> str:
    """Headings or names for a message. A long list and long texts are cut short."""
    shown = [
        repr(text if len(text := " ".join(str(cell).split())) <= 40 else f"{text[:22]}...{text[-15:]}")
        for cell in cells[:most]
    ]
    return ", ".join(shown) + (f" and {len(cells) - most:,} more" if len(cells) > most else "")
