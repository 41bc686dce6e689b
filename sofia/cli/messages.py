"""The library's messages name Python arguments. On the command line they name flags."""

import re

from sofia.errors import QUOTED

_NAMES = (
    "min_delta|min_support|top|measure|threshold|alpha|max_overlap|target|method|chain|limit|"
    "time_limit|memory_limit|n_jobs|join|gamma|bins|quantiles|steps|edges|columns|drop|missing|"
    "categorical|format|sep|decimal|encoding|header|skip_rows|sheet|na_values|dayfirst|"
    "value|direction|depth|size_weight|cover|significance|holdout|seed|basket|item|diverse|"
    "keep_user_missing|keep_na|live_limit|longest|case|event|order|missing_conditions|"
    "header_rows|footer_rows|row_labels|multiline|keep_comments|as_text|group|counts|weights|per|"
    "calendar|max_gap|local_time"
)
_ARGUMENT = re.compile(
    rf"""{QUOTED}|(?<![\w-])({_NAMES})=("[^"]*"|\d+\.\d+|\w*)|^({_NAMES})(?= must|:)"""
)


def _flag(found: re.Match[str]) -> str:
    name, value = found[1] or found[3], found[2] or ""
    if not name:
        return found[0]
    flag = "input-format" if name == "format" else name.replace("_", "-")
    if value in ("True", "False"):
        return f"--{flag}" if value == "True" else f"--no-{flag}"
    word = "none" if value == "None" else value.strip('"')
    return f"--{flag} {word if word.isalpha() else value}".strip()


def printable(text: str) -> str:
    """With nothing that a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def one_line(message: str) -> str:
    """Printable, and with flags for arguments."""
    return printable(_ARGUMENT.sub(_flag, message))
