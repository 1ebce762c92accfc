"""What the words of a heading or a cell say. Where they say nothing that is known here, the reader asks."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Callable, Collection, Sequence
from functools import lru_cache

from matchbound.tables.grids import Cell
from matchbound.tables.spelling import Amount, key_of, label_of, read_number


def unaccented(text: str) -> str:
    return unicodedata.normalize("NFC", re.sub(r"[\u0300-\u036f]", "", unicodedata.normalize("NFD", text)))


@lru_cache(maxsize=2**15, typed=True)
def folded(cell: Cell) -> str:
    return unaccented(key_of(cell)[:500]).replace("_", " ")


def _words(starts: str, anywhere: str = "") -> re.Pattern[str]:
    """Matches a word that begins with one of `starts`, or holds one of `anywhere`. A $ ends the word."""
    ways = [rf"(?<![^\W\d])(?:{'|'.join(starts.split())})", *anywhere.split()]
    return re.compile(unaccented("|".join(ways)).replace("$", r"(?![^\W\d])"))


def _test_for(starts: str, anywhere: str = "") -> Callable[[Cell], bool]:
    """Whether a cell has one of these `_words`."""
    words = _words(starts, anywhere)
    return lambda cell: words.search(folded(cell)) is not None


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
_SUFFIX = unaccented(r"(?:st|nd|rd|th|[eè]?re|er|[eè]me|e|°|:[ae]|-?[йяе])(?!\w)")
_NUMBERED = re.compile(rf"(?<![0-9])(?:(?<=第)|(?=[0-9]+{_SUFFIX}))([0-9]{{1,4}})")
_WISH = _words(
    "choice wish pref pick rank prio choix v(?:oe|œ)u souhait class[ei](?!s) elecci escolh scelt wyb[oó]r volb tercih"
    " выбор вибір приоритет пріоритет val(?:et|g|get)?$ toive valinta pilihan ordena ordina rang",
    "wahl wunsch wünsch präferenz keuze voorkeur handsval ønske önsk 希望 志望 志愿 志願 选择 지망 순위",
)
_speaks_of_gains = _test_for(
    "value scor profit affini similar rating rate$ utility benefit gain reward revenue happiness satisf suitab fit$"
    " fitness relevan compatib expertise point[s]?$ stars?$ punkt punt[aeiou] pont[ou] stern étoile estrell bewert"
    " nutzen gewinn eignung afini ähnlich évalu балл оцен",
    "評価 点 评分 점수",
)
_speaks_of_costs = _test_for(
    "cost price dist rank penalt time duration min(?:ute[sn]?|s)?$ hours?$ hrs$ days$ sec(?:ond)?s$ km$ miles$ kilomet"
    " met(?:er|re)s$ length fee$ fare$ loss error delay latency effort expense regret travel coût prix durée temps"
    " preis prijs precio custo prezzo tiempo entfernung dauer rang koszt стоимост цена расстоян",
    "kost zeit$ 費用 距離 成本 距离",
)
speaks_of_an_order = _test_for(
    "prio rank rang position place$ platz order$ lottery draw$ queue tier$ band$ dist entfernung km$ miles$"
)
"""Whether it heads numbers of which the lowest comes first, unless it also speaks of merit."""
_speaks_of_marks = _test_for("merit grade marks?$ gpa$ exam results?$ percent weight seniority level$ high")
_CONFLICT = "conflict coi$ veto unacceptable unavailab cannot can't busy absent impossible never"
speaks_of_conflict = _test_for(_CONFLICT, r"^not?\s")
speaks_of_refusal = _test_for(
    f"{_CONFLICT} not?$ least worst avoid exclu dislike unwanted don't nicht kein pas$ previous last$"
)
"""Whether it may head what is not wanted, or what was given at another time."""
speaks_of_a_limit = _test_for(
    "maximum$ minimum$ capacit quota$ limit$ slots$ seats$ places$ spots$ demand$ supply$ required$ needed$ count$",
    r"^m(?:ax|in)\W+(?:students|people|size|load|shifts|number|per\s)",
)
_NOUNS = (
    "student pupil participant candidate applicant guest player worker employee nurse driver volunteer customer patient"
    " paper submission proposal job task order product exam talk reviewer referee judge examiner supervisor tutor"
    " mentor teacher project topic course seminar workshop tutorial team room table shift slot machine server vehicle"
    " site depot warehouse school hospital bidder"
)
speaks_of_things = _test_for(
    f"{_NOUNS} bin$ item$ lab$ gr[ou]+p day$ week$ station store plant agent session class$", r"^\w?\W?[0-9]+\Z"
)
"""Whether a numbered heading names a bin, as "Room 2" and "R2" do."""
_ID = _words("id$ matri[kc] number$ num[eé]ro$ nr$ no[.] login$ username$", "nummer$ 番号 学号")
_TRAIT = _words(
    "year$ age$ grade$ gpa$ semester$ cohort$ phone$ postcode$ alter$ année$ año$ edad$ klasse$ shifts$ slots$ hours$"
    " count$ max(?:imum)?$ min(?:imum)?$ load$ quota$ limit$ priority$ weight$ seniority$ score$ demand$ supply$",
    "jahr$",
)
speaks_of_names = _test_for("nom$ nombre nome$ naam navn namn имя фио прізвище nazwisko", "name$ 氏名 名前 姓名 이름")
is_part_of_a_name = _test_for(
    "first last given family surname forename [fl]name vorname nachname familienname prénom nom$ nombre$ apellido nome$"
    " cognome sobrenome voornaam achternaam förnamn efternamn imię nazwisko имя фамилия"
)
_OF_ONESELF = re.compile(
    "what|is|your|s|please|enter|full|whole|completo?|and|student|pupil|participant|applicant|recipient"
)
_NOTHING = re.compile(
    r"(?!##)[\W_]*|n/a|n\.a\.?|none|nil|null|no (choice|preference)|not applicable|keine|aucun|ningun[oa]"
)
speaks_of_indifference = _test_for(
    "any(?:thing|where|one)?$ either$ wh(?:at|ich|er)ever don'?t$ doesn'?t$ idk$ dunno unsure undecided tb[acd]$"
    " flexible$ bothered fussed nopref indifferen egal$ beliebig ahnung$ importe$ cualquier igual$ qualquer"
    " qualsiasi любой",
    r"^(?:no|none|not|nothing|keine?)\s+(?:[^\W\d]|[0-9]+[^\W\d]) ^i(?:'[a-z]+)?\s ^(?:same|see|as)\s"
    r" ^all\s(?:of|are|fine) ^(?:all|no|na|nope|x+|nothing|same|others?|open|random|surprise\sme)\W*$ ^other:",
)
_IS = r"\W+(?:(?:is|as|being|for|means|the|your)\s+)*"
_BEST, _WORST = "(?:best|most|highest|favou?rite|top|first)", "(?:worst|least|lowest|last)"
_STAMP = re.compile(r"(?=.*[0-9]\W+[0-9]+\W+[0-9]|.*20[0-9]{2}).*[ t][0-9]{1,2}[:.]([0-5][0-9])(?:[:.]([0-5][0-9]))?")
TICKS = {
    **dict.fromkeys(["x", "yes", "y", "true", "ok", "available", "ja", "oui", "sí", "si", "sim", *"✓✔✅☑"], 1),
    **dict.fromkeys(["maybe", "(ok)", "(yes)", "if need be", "ifneedbe", "under reserve", "si nécessaire", "❔"], 2),
    **dict.fromkeys(["no", "n", "false", "unavailable", "not available", "nein", "non", "não", "unknown", *"✗✖❌"]),
}
"""The rank of each answer in a grid of ticks or a poll: 1 for yes, 2 for if need be, and None for no."""


def ordinals_in(cell: Cell) -> list[int]:
    """The ranks that the text names, in its order: by ordinals, or else by a number beside a word such as choice."""
    text = folded(cell)
    found = [(match.start(), rank) for rank, words in enumerate(_ORDINALS, 1) if (match := words.search(text))]
    found += [(match.start(), int(match[1])) for match in _NUMBERED.finditer(text)]
    for wish in () if found else _WISH.finditer(text):
        after = re.match(r"[^\W\d]*\W*(?:n[or]?\b|n°|number)?\W*([0-9]{1,4})(?![0-9])", text[wish.end() :])
        before = re.search(r"(?<![0-9])([0-9]{1,4})(?:\.?[ao]\b)?\W*[^\W\d]*$", text[: wish.start()])
        if beside := after or before:
            return [int(beside[1])]
    return [rank for _, rank in sorted(found)] or [1] * bool(re.match(f"{_BEST} (choice|pick|pref)", text))


def names_a_choice(cell: Cell) -> bool:
    """Whether it says which choice it is, as "2nd", "Second choice" and "Wahl 2" do."""
    text = folded(cell)
    return bool((_WISH.search(text) or re.fullmatch(r"([a-z]+|[0-9]+)(st|nd|rd|th)", text)) and ordinals_in(cell))


def pattern_of(cell: Cell) -> str:
    """The same for the texts of a series, such as A and B, or Room 1 and Room 2."""
    return re.sub(r"[0-9]+|\b\w\b", "#", folded(cell))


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
    return None if _speaks_of_gains(cell) == _speaks_of_costs(cell) else _speaks_of_gains(cell)


def speaks_of_merit(cell: Cell) -> bool:
    return _speaks_of_gains(cell) or _speaks_of_marks(cell)


def counts_upwards(cell: Cell, top: float) -> bool:
    """Whether the text suggests that of the numbers 1 to `top`, the greatest is the best."""
    text = folded(cell)
    if re.search(rf"\b1{_IS}{_BEST}|\b{top}{_IS}{_WORST}", text):
        return False
    is_keyed = re.search(rf"\b{top} ?=", text) and not re.search(r"\b1 ?=", text)
    return bool(is_keyed or _speaks_of_gains(cell) or re.search(rf"\b{top}{_IS}{_BEST}|\b1{_IS}{_WORST}", text))


def is_date(cell: Cell) -> bool:
    return re.fullmatch(r"[0-9]{1,4}([-/.])[0-9]{1,2}\1[0-9]{1,4}", str(cell)) is not None


def are_stamps(cells: Sequence[Cell]) -> bool:
    """Whether they are the moments at which a form was sent. Unlike those, a list of slots has only round times."""
    times = [time for cell in cells if (time := _STAMP.match(str(cell)[:60].casefold()))]
    return 2 * len(times) > len(cells) and any(int(time[1]) % 5 or int(time[2] or 0) for time in times)


def ticks_among(keys: Collection[str]) -> dict[str, int | None]:
    """The rank of each that is a tick, as in `TICKS`. Beside another sign for yes, an x may mean no, and has none."""
    ranks = {key: TICKS[key] for key in keys if key in TICKS}
    if [*ranks.values()].count(1) > 1:
        ranks.pop("x", None)
    return ranks or {key: int(key) or None for key in keys if key in ("0", "1")}


def likely_cost(key: str) -> Amount:
    """What to suggest for a word among the costs: the one number in it, or else 1 for the best and 2 for others."""
    if len(numbers := re.findall(r"(?<!\w)-?[0-9]+(?:[.,][0-9]+)*", key)) == 1:
        return read_number(numbers[0], "," if re.fullmatch(r"-?[0-9]+,[0-9]{1,2}", numbers[0]) else ".")
    if key == "x" or speaks_of_conflict(key) or stands_for_nothing(key):
        return None
    if (opening := re.split(r"[ :,]", key)[0]) in TICKS and opening != "available":
        return TICKS[opening]
    return 1 if re.match(f"{_BEST}|pref|keen|eager|ideal|great|love|very (?!low|bad|un|dis)", key) else 2


def speaks_of_wishes(cell: Cell) -> bool:
    return _WISH.search(folded(cell)) is not None


def speaks_of_ids(cell: Cell) -> bool:
    """By its last word, as a "Student number" is a number, and "Number theory" is not."""
    words = folded(re.sub(r"(?<=[a-z])(?=ID$)", " ", label_of(cell or ""))).split()
    return any(map(_ID.search, words[-1:])) or words[:1] in (["id"], ["numero"])


def speaks_of_a_trait(cell: Cell) -> bool:
    """Whether it heads a number about the row, such as a year or a count of shifts."""
    return speaks_of_ids(cell) or any(map(_TRAIT.search, folded(cell).split()[-1:]))


def heads_names(cell: Cell) -> bool:
    """Whether it is a heading such as Name, Student or ID."""
    return key_of(cell) == "item" or is_noun(cell) or speaks_of_names(cell) or speaks_of_ids(cell)


def asks_for_own_name(cell: Cell, known: Collection[str] = ()) -> bool:
    """Whole or in part. Any other word than the `known`, as in "Name of a friend", may make it somebody else's."""
    words = [word for word in re.findall(r"\w+", folded(cell)) if word not in known and not _OF_ONESELF.fullmatch(word)]
    return words not in ([], ["username"]) and all(speaks_of_names(word) or is_part_of_a_name(word) for word in words)


def stands_for_nothing(key: str) -> bool:
    """Whether it is what people write where they have no choice to make. A symbol such as an emoji is a name."""
    return _NOTHING.fullmatch(key) is not None and all(unicodedata.category(char)[0] != "S" for char in key)


def is_noun(cell: Cell) -> bool:
    """Whether messages can use it in place of "item" or "bin". Each of these takes an s in the plural."""
    return key_of(cell) in _NOUNS.split()


def quoted(cells: Sequence[Cell], most: int = 6, longest: int = 60) -> str:
    """Headings or names for a message. A long list and long texts are cut short."""
    texts = [label_of(cell or "") for cell in cells[:most]]
    shown = [repr(text if len(text) <= longest else f"{text[: longest - 23]}...{text[-20:]}") for text in texts]
    return ", ".join(shown) + (f" and {len(cells) - most:,} more" if len(cells) > most else "")
