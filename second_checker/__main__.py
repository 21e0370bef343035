"""The command: gcp-check --print-model CERT | python3 -m second_checker CERT -"""

import argparse
import decimal
import json
import sys
from pathlib import Path

from .claims import check
from .reading import Json
from .verdict import Invalid, PastLimit, Unreadable

EXIT_CODES = {"valid": 0, "invalid": 1, "unreadable": 2, "past a limit": 2}


def judge(certificate: bytes, models: bytes) -> Json:
    # Lengths are limited where numbers are read.
    sys.set_int_max_str_digits(100_000)
    try:
        return {"verdict": "valid", "not_examined": check(certificate, models)}
    except Invalid as error:
        return {"verdict": "invalid", "error": str(error)}
    except Unreadable as error:
        return {"verdict": "unreadable", "error": str(error)}
    except PastLimit as error:
        return {"verdict": "past a limit", "error": str(error)}
    except decimal.DecimalException:
        return {"verdict": "past a limit", "error": "past the limit on a number's exponent"}
    except MemoryError:
        return {"verdict": "past a limit", "error": "out of memory"}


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
        result = {"verdict": "unreadable", "error": str(error)}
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
