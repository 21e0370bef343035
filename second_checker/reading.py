"""Reads a certificate: its shape by the JSON Schema, and its numbers (docs/spec/certificate.md)."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any

from .disc import Disc
from .interval import INFINITE, TWO, ZERO, Interval
from .verdict import Invalid, Unreadable, require, within_limit

Json = Any

SCHEMA = Path(__file__).resolve().parent.parent / "docs/spec/certificate.schema.json"
TYPES = {
    "object": dict,
    "array": list,
    "string": str,
    "integer": int,
    "boolean": bool,
    "null": type(None),
}
NEW_IN_FORMAT_2 = {
    "program": ["choice"],
    "claims": ["measure", "queries"],
    "proof": ["constants", "doubles", "paths", "samples", "queries", "last_pivots"],
}
MAX_CHARACTERS = 20_000


def parse(data: bytes) -> Json:
    def without_repeats(pairs: list[tuple[str, Json]]) -> Json:
        result: dict[str, Json] = {}
        for key, value in pairs:
            if key in result:
                raise Unreadable(f"the key {key!r} is repeated")
            result[key] = value
        return result

    try:
        return json.loads(data.decode("utf-8"), object_pairs_hook=without_repeats)
    except (ValueError, RecursionError) as error:
        raise Unreadable(f"not JSON: {error}") from error


@cache
def schema() -> Json:
    return parse(SCHEMA.read_bytes())


def misfit(value: Json, shape: Json, place: str) -> str | None:
    """Where and why the value does not have this shape, if it does not."""
    if "$ref" in shape:
        return misfit(value, schema()["$defs"][shape["$ref"].split("/")[-1]], place)
    if options := shape.get("anyOf") or shape.get("oneOf"):
        reasons = [misfit(value, option, place) for option in options]
        return reasons[0] if all(reasons) else None
    names = shape["type"] if isinstance(shape["type"], list) else [shape["type"]]
    if type(value) not in [TYPES[name] for name in names]:
        return f"{place} must be of the type {names[0]}"
    if value not in shape.get("enum", [shape.get("const", value)]):
        return f"{place} has an unknown value"
    if isinstance(value, int) and value < shape.get("minimum", value):
        return f"{place} is negative"
    if isinstance(value, str) and "pattern" in shape and not re.fullmatch(shape["pattern"], value):
        return f"{place} is not a number of its kind"
    parts = []
    if isinstance(value, list):
        if not shape.get("minItems", 0) <= len(value) <= shape.get("maxItems", len(value)):
            return f"{place} has the wrong length"
        parts = [(item, shape["items"], f"{place}[{i}]") for i, item in enumerate(value)]
    if isinstance(value, dict):
        for key in shape.get("required", []):
            if key not in value:
                return f"{place} lacks the key {key!r}"
        for key, item in value.items():
            inner = shape.get("properties", {}).get(key, shape["additionalProperties"])
            if not inner:
                return f"{place} has the unknown key {key!r}"
            parts.append((item, inner, f"{place}.{repr(key)[1:-1]}"))
    return next(filter(None, (misfit(*part) for part in parts)), None)


def read_certificate(data: bytes) -> Json:
    certificate = parse(data)
    if reason := misfit(certificate, schema(), "certificate"):
        raise Unreadable(reason)
    if certificate["format"] == "gcp-certificate/1":
        places = [(certificate[part], keys) for part, keys in NEW_IN_FORMAT_2.items()]
        places += [(quantile, ["lo"]) for quantile in certificate["claims"].get("quantiles", [])]
        for place, keys in places:
            for key in keys:
                if place.get(key) not in (None, []):
                    raise Unreadable(f"format 1 has no key {key!r}")
    return certificate


def spelled(text: str, pattern: str, kind: str) -> re.Match[str]:
    within_limit(len(text) <= MAX_CHARACTERS, "a number's length")
    match = re.fullmatch(pattern, text)
    if match is None:
        raise Invalid(f"rule `format`: {text[:40]!r} is not {kind}")
    return match


def integer(text: str) -> int:
    return int(spelled(text, "-?[0-9]+", "an integer")[0])


def natural(text: str) -> int:
    return int(spelled(text, "0|[1-9][0-9]*", "a natural number")[0])


def fraction(text: str) -> Fraction:
    value = Fraction(spelled(text, "-?[0-9]+(/[1-9][0-9]*)?", "a fraction")[0])
    require(str(value) == text, "format", f"{text[:40]!r} is not in lowest terms")
    return value


def decimal(text: str) -> Decimal:
    return Decimal(spelled(text, r"[0-9]+(\.[0-9]*)?(e[+-]?[0-9]+)?", "a decimal")[0])


def end(text: str, signed: bool = False) -> Decimal:
    """An end of an enclosure."""
    if signed and text.startswith("-"):
        return end(text[1:]).copy_negate()
    return INFINITE.hi if text == "inf" else decimal(text)


def split_dyadic(text: str) -> tuple[int, int]:
    match = spelled(text, "(-?0x[0-9a-fA-F]+)p([+-]?[0-9]+)", "a dyadic")
    return int(match[1], 16), int(match[2])


def exact_dyadic(text: str) -> Fraction:
    mantissa, exponent = split_dyadic(text)
    within_limit(abs(exponent) <= MAX_CHARACTERS, "the exponent of an exact number")
    return mantissa * Fraction(2) ** exponent


def dyadic(text: str) -> Interval:
    mantissa, exponent = split_dyadic(text)
    within_limit(abs(exponent) < 3 * 10**18, "a dyadic's exponent")
    return Interval.of(mantissa) * TWO**exponent


def disc(center: list[str], radius: Interval = ZERO) -> Disc:
    return Disc(dyadic(center[0]), dyadic(center[1]), abs(radius))
