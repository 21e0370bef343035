"""The arithmetic against exact fractions, and the command on bad input."""

import json
import subprocess
import sys
import tempfile
import unittest
from fractions import Fraction
from operator import add, mul, sub, truediv
from pathlib import Path
from random import Random

from ..__main__ import judge
from ..disc import Disc, half_turns, on_unit_circle
from ..interval import ONE, TWO, ZERO, Interval, set_precision
from ..reading import Json, dyadic
from ..verdict import Invalid

ROOT = Path(__file__).parents[2]


def number(random: Random) -> Fraction:
    return Fraction(random.randint(1, 10**50), random.randint(1, 10**50)) * random.choice([-1, 1])


def holds(disc: Disc, re: Fraction, im: Fraction) -> bool:
    """Whether a disc with its center and its radius in these intervals holds re + i·im."""

    def distance(value: Fraction, part: Interval) -> Fraction:
        return max(Fraction(part.lo) - value, value - Fraction(part.hi), Fraction(0))

    return distance(re, disc.re) ** 2 + distance(im, disc.im) ** 2 <= Fraction(disc.radius.hi) ** 2


def disc_and_edge(random: Random) -> tuple[Disc, Fraction, Fraction]:
    """A disc that does not hold 0, and a point on its edge."""
    re = number(random)
    im = number(random)
    radius = abs(re) * Fraction(random.randint(0, 1), 3)
    disc = Disc(Interval.of(re), Interval.of(im), Interval.of(radius))
    t = number(random)
    return disc, re + radius * (1 - t * t) / (1 + t * t), im + radius * 2 * t / (1 + t * t)


class Arithmetic(unittest.TestCase):
    def setUp(self) -> None:
        set_precision(0)
        self.random = Random(1)

    def test_intervals_hold_the_exact_result(self) -> None:
        for _ in range(300):
            a = number(self.random)
            b = number(self.random)
            for operation in (add, sub, mul, truediv):
                self.assertTrue(operation(Interval.of(a), Interval.of(b)).holds(operation(a, b)))
            self.assertTrue((Interval.of(a) ** -7).holds(a**-7))
            self.assertTrue(Interval.of(a * a).sqrt().holds(abs(a)))

    def test_discs_hold_the_exact_result(self) -> None:
        for _ in range(300):
            first, a, b = disc_and_edge(self.random)
            second, c, d = disc_and_edge(self.random)
            self.assertTrue(holds(first - second, a - c, b - d))
            self.assertTrue(holds(first * second, a * c - b * d, a * d + b * c))
            self.assertTrue(holds(first.inverse(), a / (a * a + b * b), -b / (a * a + b * b)))

    def test_discs_that_touch(self) -> None:
        unit = Disc(ZERO, ZERO, ONE)
        self.assertTrue(unit.surrounds(Disc(ZERO, ONE / TWO)))
        self.assertFalse(unit.surrounds(Disc(ZERO, ONE / TWO, ONE / TWO)))
        self.assertTrue(unit.meets(Disc(ONE, ONE, ONE)))
        self.assertFalse(unit.meets(Disc(TWO, Interval.of(Fraction(1, 10**30)), ONE)))
        self.assertRaises(Invalid, Disc(ONE, ZERO, ONE).inverse)

    def test_a_seventh_of_a_half_turn(self) -> None:
        half_turn = on_unit_circle(half_turns(Fraction(1, 7))) ** 7
        self.assertTrue(holds(half_turn, Fraction(-1), Fraction(0)))
        self.assertLess((half_turn + Disc(ONE)).modulus().hi, Fraction(1, 10**30))

    def test_dyadics(self) -> None:
        self.assertEqual(dyadic("-0x1ap-3"), Interval.of(Fraction(-26, 8)))
        self.assertTrue(dyadic("0x3p-30000").holds(Fraction(3, 2**30000)))
        self.assertTrue((dyadic("0x1p-1000000000000") * dyadic("0x1p1000000000000")).holds(ONE.lo))


class Command(unittest.TestCase):
    """On a loop that halts at its first move."""

    def setUp(self) -> None:
        move = {"probability": "1", "cost": "1", "effect": "halt"}
        self.model: Json = {"start": {"level": "0", "state": 0}, "bands": ["0"], "rows": [[[move]]]}
        lists = "drifts moments points kernel connections small_branches truncations"
        self.certificate: Json = {
            "format": "gcp-certificate/1",
            "program": {"source": "", "set": {}},
            "claims": {"class": "positive", "probability": {"lo": "1", "hi": "1"}},
            "proof": {"precision": 64, "forward_steps": 0} | {key: [] for key in lists.split()},
        }

    def expect(self, code: int, message: str, text: str | None = None) -> None:
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder) / "certificate.json"
            file.write_text(json.dumps(self.certificate) if text is None else text)
            command = [sys.executable, "-B", "-m", "second_checker", str(file), "-"]
            table = json.dumps({"model": self.model, "queries": []})
            done = subprocess.run(
                command, input=table, cwd=ROOT, capture_output=True, text=True, check=False
            )
        self.assertEqual(done.returncode, code, done.stderr)
        self.assertIn(message, done.stdout + done.stderr)

    def test_it_lists_what_it_has_not_examined(self) -> None:
        self.certificate["claims"]["kernel"] = {"polynomial": "false", "small_branches": 9}
        self.expect(0, "not examined: kernel")

    def test_a_false_claim(self) -> None:
        self.certificate["claims"]["class"] = "null"
        self.expect(1, "the class is `positive`")

    def test_no_certificate(self) -> None:
        self.expect(2, "not JSON", "[" * 100_000)
        self.expect(2, "is repeated", '{"format": 1, "format": 1}')
        self.certificate["claims"]["measure"] = "tick"
        self.expect(2, "format 1 has no key 'measure'")
        self.certificate["claims"]["median"] = "1"
        self.expect(2, "unknown key 'median'")

    def test_no_model(self) -> None:
        self.model["start"]["state"] = 1
        self.expect(2, "not well formed")
        self.model["rows"] = 7
        self.expect(2, "not a table of models")

    def test_a_limit(self) -> None:
        self.certificate["proof"]["forward_steps"] = 10**18
        self.expect(2, "past the limit")
        self.certificate["proof"]["forward_steps"] = 0
        self.certificate["claims"]["probability"]["hi"] = "1e" + "9" * 20
        self.expect(2, "past a limit")

    def test_a_run_that_takes_too_long(self) -> None:
        self.model["rows"][0][0][0]["effect"] = {"add": {"step": 0, "state": 0}}
        self.certificate["format"] = "gcp-certificate/2"
        self.certificate["claims"] = {"class": "never", "probability": {"lo": "0", "hi": "0"}}
        self.certificate["proof"]["doubles"] = {"steps": str(10**18), "cut": 0}
        table = {"model": self.model, "queries": []}
        result = judge(json.dumps(self.certificate).encode(), json.dumps(table).encode(), 0.1)
        self.assertEqual(result, {"verdict": "past a limit", "error": "past the limit on CPU time"})
