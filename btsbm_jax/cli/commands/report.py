"""`btsbm report`."""

from argparse import Namespace

from ...data.errors import InputError
from ...data.files import user_path
from ...data.text import quoted
from ...posterior.fit import Fit
from ...posterior.loading import load
from ...posterior.storage.folders import POSTERIOR, REPORT
from ...report.ownership import refuse_foreign
from ...report.page import read_results, write_report
from .. import terminal


def run(arguments: Namespace) -> int:
    source = user_path(arguments.source)
    target = user_path(arguments.out or (source if source.is_dir() else source.parent) / REPORT)
    if target.is_dir() or not target.suffix:
        target /= REPORT
    if target.suffix.lower() not in (".html", ".htm"):  # so that a slip cannot write over the fit
        raise InputError(f"--out must be an .html file or a folder, not {quoted(target, 200)}")
    refuse_foreign([target])
    if source.is_dir() and len(fits := read_results(source)) > 1:
        write_report(fits, target)
    else:
        fit = load(source / POSTERIOR if source.is_dir() else source)
        if not isinstance(fit, Fit):
            raise InputError(
                f"{quoted(source, 200)} is a plain Bradley–Terry fit, which has no tiers to report"
            )
        write_report(fit, target)
    terminal.say(f"Wrote {target}")
    return 0
