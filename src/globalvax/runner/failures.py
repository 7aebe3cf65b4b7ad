"""Find the cause of a failed run in its logs."""

import re
import shutil
from pathlib import Path

_FAILED_RULE = re.compile(r"^Error in rule (\w+):\n((?:[ \t].*\n|\n)*)", re.MULTILINE)
_NEARLY_NOTHING_BYTES = 200_000
_KILLED = (
    "it was killed, by a user, a time limit or a lack of memory. "
    "Run the same command again; finished work is kept."
)


def _text(path: Path) -> str:
    return path.read_text(errors="replace") if path.is_file() else ""


def _last_words(text: str, lines: int) -> str:
    return "\n".join([line for line in text.splitlines() if line.strip()][-lines:])


def _cause(log: str, block: str) -> str:
    if stated := re.search(r"^error: (.+)", log, re.MULTILINE):
        return stated[1]
    if status := re.search(r"SLURM-job .*?status is: '\w+'", block):
        words = "" if "FAILED" in status[0] else _KILLED
        return f"{status[0]}: {words or _last_words(log, 3) or _KILLED}"
    if refusal := re.search(r"message: (.*sbatch.*)", block):
        return refusal[1]
    return (
        f"{_last_words(log, 3)}\nIf that does not explain it, {_KILLED}" if log.strip() else _KILLED
    )


def explain_failure(out: Path, controller_log: Path) -> str:
    text = _text(controller_log)
    if shutil.disk_usage(out).free < _NEARLY_NOTHING_BYTES:  # The logs may not have had room.
        return (
            f"No space left on the disk that holds {out}. Free some space, and run the same "
            f"command again.\nLog: {controller_log}"
        )
    failures = list(_FAILED_RULE.finditer(text))
    if not failures:
        if stated := re.search(r"^error: (.+)", text, re.MULTILINE):
            return f"{stated[1]}\nLog: {controller_log}"
        return f"Snakemake stopped.\n{_last_words(text, 8)}\nLog: {controller_log}"
    rule, block = failures[-1].groups()
    found = re.search(r"log: \S*?((?:\b\d{4}-\d\d-\d\d/)?logs/\S+?\.log)", block)
    # The output folder itself may be named after a date, as each date's is in hindsight.
    places = [out / name for name in (found[1], found[1].partition("/")[2])] if found else []
    log = next(filter(Path.is_file, places), controller_log)
    # A job that failed before its step began has left its reason in SLURM's log.
    of_slurm = re.search(r"logs/slurm/\S+?\.log", block)
    if of_slurm and "'FAILED'" in block and (log == controller_log or not _text(log).strip()):
        log = out / of_slurm[0]
    cause = _cause(_text(log) if log != controller_log else "", block)
    return f"Step {rule} failed: {cause}\nLog: {log}"
