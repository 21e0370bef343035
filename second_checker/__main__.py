"""The command: gcp-check --print-model CERT | python3 -m second_checker CERT -"""

import argparse
import json
import signal
import sys
from decimal import DecimalException
from pathlib import Path

from .claims import check
from .reading import Json
from .verdict import Invalid, PastLimit, Refusal, Unreadable, within_limit

MAX_SECONDS = 600
EXIT_CODES = {"valid": 0, Invalid.verdict: 1, Unreadable.verdict: 2, PastLimit.verdict: 2}


def judge(certificate: bytes, models: bytes, seconds: float = MAX_SECONDS) -> Json:
    # Lengths are limited where numbers are read.
    sys.set_int_max_str_digits(100_000)
    signal.signal(signal.SIGVTALRM, lambda *_: within_limit(False, "CPU time"))
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        return {"verdict": "valid", "not_examined": check(certificate, models)}
    except Refusal as refusal:
        return {"verdict": refusal.verdict, "error": str(refusal)}
    except (DecimalException, MemoryError, RecursionError) as error:
        return {"verdict": PastLimit.verdict, "error": f"too large: {type(error).__name__}"}
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)


def read(name: str) -> bytes:
    return sys.stdin.buffer.read() if name == "-" else Path(name).read_bytes()


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python3 -m second_checker",
        description="Checks a certificate's bounds. Exits with 0 if they are valid, with 1 if they "
        "are not, and with 2 if the input is unreadable or past a limit.",
    )
    parser.add_argument("certificate", help="a file, or - for standard input")
    parser.add_argument("models", help="the output of `gcp-check --print-model`, likewise")
    parser.add_argument("--json", action="store_true", help="print the verdict as JSON")
    arguments = parser.parse_args()
    try:
        result = judge(read(arguments.certificate), read(arguments.models))
    except OSError as error:
        result = {"verdict": Unreadable.verdict, "error": str(error)}
    if arguments.json:
        print(json.dumps(result))
    elif "error" in result:
        print(f"{arguments.certificate}: {result['verdict']}: {result['error']}", file=sys.stderr)
    else:
        print(f"not examined: {', '.join(result['not_examined']) or 'nothing'}")
        print(f"{arguments.certificate}: valid")
    return EXIT_CODES[result["verdict"]]


if __name__ == "__main__":
    sys.exit(main())
