"""What the headers and cells of a table of scores say: which way is best, and what is no score at all."""

import re
import unicodedata
from collections.abc import Iterable

import numpy as np

from .checks import NO_VALUE
from .covariates import PLAIN_NUMBER

FAILED = frozenset({"ret", "retired", "dnf", "dsq", "dq", "disqualified", "nc", "did not finish"})
ABSENT = NO_VALUE | {"dns", "dnq", "dnpq", "dnp", "wd", "withdrawn", "did not start"}

ENDLESS = 1e100  # stands for inf, since an infinite value marks an item that did not finish
_EMPHASIS = r"\\(?:(?:math|text)?(?:bf|it)|underline|boldsymbol|emph)\b|</?(?:b|i|u|strong|em)>|[{}]"
NO_SCORE = "is not a score. Write a number, a blank for an absent item, or DNF for one that comes last"

_PLACE = "rank|ranks|ranking|position|pos|place|placing|placement|finish"
_LOW = (
    f"{_PLACE}|errors?|err|loss|logloss|r?mse|rmsle|mae|s?mape|mase|wer|cer|nll|perplexity|ppl|brier|crps"
    "|regret|time|runtime|laptime|duration|seconds|latency|strokes|costs?"
)
_HIGH = "accuracy|acc|auc|auroc|auprc|f1|points|pts|precision|recall|r2|bleu|rouge|ndcg|mrr|mcc|iou|reward"
# Beside one of these, a telling word may mean its opposite: neg_log_loss, penalty points, survival time.
_TURNING = (
    "neg|negative|minus|inverse|inv|reciprocal|reduction|drop|gain|gained|change|diff|delta|improvement|lost"
    "|penalty|against|conceded|survival|percentile|pct|std|sd|se|var|standard|start|starting|grid|display"
)
_ARITHMETIC = rf"(?:^|\()\s*(?:[\d.]*|{_LOW}|{_HIGH})\s*[-−–/]\s*\(?(?:{_LOW}|{_HIGH})\b"  # as in 1-AUC
EXTREMES = ("min", "max", "best", "worst")  # summaries only where the values say so: Max is a name too
_SUFFIX = "(?:id|name|no|nr|num|number|idx|index)?"
KINDS = {
    "item": "item|model|method|algorithm|algo|classifier|learner|estimator|system|solver|approach|driver"
    "|rider|runner|athlete|skater|horse|player|team|competitor|contestant|candidate|alternative|alt|option"
    "|models|methods|algorithms|classifiers|candidates"
    "|brand|product|racer|(?:rating)?stimulus|name",
    "event": "event|race|grandprix|track|circuit|dataset|data|db|task|benchmark|problem|instance"
    "|question|prompt|query"
    "|contest|competition|tournament|game|match|heat|stage|round|ballot|voter|judge|assessor|rater|annotator"
    "|email|respondent|participant|subject|user|person|obs|observation|chid|case|set|choiceset|block|season|year"
    "|date",
    "fold": "fold|cvfold|run|seed|randomseed|iteration|iter|rep|repeat|repetition|replicate|resample|trial"
    "|split|execution",
    "id": r"id|index|idx|row|unnamed\d+|timestamp|",
    "size": "(?:n|num|no|numberof|nof)?(?:size|samples|instances|examples|rows|observations|features"
    "|attributes|classes|params|parameters)|nobs|ntrain|ntest|maxtokens|(?:train|test|sample|dataset|data)size|length",
}
_SIZE = "size|params|parameters|[gtm]?flops|g?macs"  # as a header's last word
_DETAIL = "std|stdev|stddev|sd|stderr|sem|dimensions"  # as the last of several
_DURATION = (
    r"duration|elapsed|time (?:taken|spent)|(?:rating|response|training|train|inference|fit|work) time"
)
_MEAN = "mean|average|avg|median|sum"  # each may also be the name of a method
_SUMMARY = r"means|averages|totals?|overall|std|stdev|stddev|sd|wins|"
_SUMMARY += rf"(?:{_MEAN}|min|max|best|grand|geo|total|overall)"
_SUMMARY += rf"(?:{_LOW}|{_HIGH}|score|total|mean|average)|rank"
_SUMMARY += (
    r"|(?:friedman|macro|micro|geometric|harmonic)(?:rank|avg|average|mean)|pvalues?"
    rf"|(?:{_MEAN}|overall)?win(?:rate|ratio|pct|percentage)"
)


def words(header: str) -> list[str]:
    """Split a header into lower-case words: 'testAccuracy (%)' gives test and accuracy."""
    return re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", header).casefold())


def kind(header: str) -> str | None:
    """Return the key of `KINDS` that a header suggests, such as "item" or "event", or None."""
    bare = "".join(words(header))
    found = next((name for name, stems in KINDS.items() if re.fullmatch(f"(?:{stems}){_SUFFIX}", bare)), None)
    *rest, last = words(re.sub(r"(?<=\S) *[(\[][^()\[\]]*[)\]] *$", "", header)) or [""]  # without its unit
    if found is None and (
        "params" in rest or re.fullmatch(_SIZE, last) or (rest and re.fullmatch(_DETAIL, last))
    ):
        return "size"
    return found or ("id" if rest and last == "id" else None)


def is_duration(header: str) -> bool:
    """Whether a column says how long something took, and not how well it did."""
    return re.search(_DURATION, " ".join(words(header))) is not None


def is_place(header: str) -> bool:
    return any(re.fullmatch(_PLACE, word) for word in words(header))


def direction(headers: Iterable[str]) -> str | None:
    """Return "high" or "low" if every header suggests that this end is best, and else None."""
    found = set()
    for header in headers:
        stems = {"low": _LOW, "high": _HIGH, "": _TURNING}
        said = {end for end in stems for word in words(header) if re.fullmatch(stems[end], word)}
        said = {""} if re.search(_ARITHMETIC, header.casefold()) else said
        said = {end for end, arrow in (("low", "↓"), ("high", "↑")) if arrow in header} or said
        found |= said or {""}
    return (found.pop() or None) if len(found) == 1 else None


def is_summary(name: str) -> bool:
    """Whether a row or column is named like means or totals."""
    return re.fullmatch(f"{_MEAN}|{_SUMMARY}", _bare(name)) is not None


def may_be_a_method(name: str) -> bool:
    return re.fullmatch(_MEAN, _bare(name)) is not None


def _bare(name: str) -> str:
    """Keep a name's letters and digits, but for a last remark such as (%) or (20 datasets)."""
    return "".join(filter(str.isalnum, re.sub(r"\(\W*(?:\d+ \w+)?\)\W*$", "", name.casefold())))


def status(text: str) -> str:
    """Normalise a cell so that it can be looked up in `FAILED` and `ABSENT`."""
    return text.casefold().removesuffix(".")


def has_raised_digit(text: str) -> bool:
    """Whether it has a footnote's mark or a power, such as ², which must never become one more digit."""
    return not text.isascii() and any(one.isdigit() and not one.isdecimal() for one in text)


def bare_number(text: str) -> str:
    """Strip a score's spread, marks or percent sign, or a place's T or th; turn a time into seconds."""
    if has_raised_digit(text):
        return text
    text = unicodedata.normalize("NFKC", text).replace("−", "-")
    text = re.sub(_EMPHASIS, "", re.sub(r"^\$(.*)\$$", r"\1", text)).strip("*_†‡ ").replace("\\pm", "±")
    if endless := re.fullmatch(r"([+-]?)(?:inf|infinity|∞)", text.lower()):
        return f"{endless[1]}{ENDLESS}"
    text = re.sub(
        r"(?<=[\d%]) ?(?:(?:±|\+/?-) ?[\d.,]+(?:e-?\d+)? ?%?|\((?:[±+↑↓-] ?)?[\d.,]+ ?%?\))$", "", text
    )
    if text.lower() in ("true", "false"):  # a pass or a fail
        return str(int(text.lower() == "true"))
    if place := re.fullmatch(r"[T=]?(\d+)(?:=|(?:st|nd|rd|th)(?: [Cc]hoice)?)?", text):
        return place[1]
    if clock := re.fullmatch(r"(?:(\d+):)?(\d+):([0-5]\d)([.,]\d+)?", text):
        return f"{3600 * int(clock[1] or 0) + 60 * int(clock[2]) + int(clock[3])}{clock[4] or ''}"
    return re.sub(r"(?<=\d) ?%$", "", text)


def is_score(text: str) -> bool:
    """Whether a cell is a number, as people write scores, or says that its item did not finish."""
    number = rf"{PLAIN_NUMBER}|[+-]?\d+(?:[ '’.,]\d{{3}})*(?:[.,]\d+)?(?:[eE][+-]?\d+)?"
    return status(text) in FAILED or re.fullmatch(number, bare_number(text)) is not None


def in_one_unit(values: np.ndarray, is_percent: np.ndarray) -> np.ndarray:
    """Put percentages on the scale of the other values: 93% is 0.93 if none of those is over 1, else 93."""
    plain = values[~is_percent & np.isfinite(values)] if is_percent.any() else values[:0]
    if len(plain) and np.abs(plain).max() <= 1:
        return np.where(is_percent, np.round(values / 100, 14), values)
    return values
