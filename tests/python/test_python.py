"""The Python subset and FORMULE, against Python itself."""

import math
import random
import subprocess
import sys

from .support import ROOT, Case


def expression(choose, depth):
    if depth == 0:
        return choose(["X", "Y", "X", "Y", "2", "3", "-7", "0.5", "1e-3", "pi", "K"])
    a, b, c = (expression(choose, choose(range(depth))) for _ in range(3))
    operator, comparison = choose(["+", "-", "*", "/", "%", "//"]), choose(["<", "<=", ">", ">=", "==", "!="])
    call = choose(["sin", "cos", "exp", "log", "log10", "sqrt", "abs", "atan", "floor", "tanh", "int", "twice"])
    forms = [f"{a} {operator} {b}"] * 4 + [f"abs({a}) ** ({b})", f"-({a}) ** {choose([2, 3, -1])}"]
    forms += [f"-{a}", f"({a})", f"{call}({a})", f"min({a}, {b})", f"max({a}, {b}, {c})", f"({a} {comparison} {b})"]
    return choose([*forms, f"({a} if {b} {comparison} {c} else {c})", f"({a} and {b} or {c})", f"hypot({a}, {b})"])


class Python(Case):
    def test_the_subset_prints_what_python_prints(self):
        script = ROOT / "tests/python/subset.txt"
        expected = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True).stdout
        self.assertEqual(self.study(script.read_text()).splitlines(), expected.splitlines())
        self.assertEqual(self.stderr, "")

    def test_formulas_have_python_s_values(self):
        choose, lines, expected = random.Random(1).choice, ["K = 4", "def twice(x): return 2 * x"], []
        while len(expected) < 1500:
            text, x, y = expression(choose, 3), choose([-2.5, 0.0, 1.0, 3.25]), choose([-1.0, 0.75, 2.0])
            try:
                value = float(eval(text, vars(math) | {"X": x, "Y": y, "K": 4, "twice": lambda x: 2 * x}))
            except (ArithmeticError, ValueError, TypeError):
                continue
            if abs(value) < 1e12:
                lines.append(f"print(FORMULE(NOM_PARA=('X', 'Y'), VALE='{text}')({x}, {y}))")
                expected.append(value)
        for line, found, value in zip(lines[2:], self.study("\n".join(lines)).split(), expected, strict=True):
            self.assertTrue(math.isclose(float(found), value, rel_tol=1e-12), f"{line}: {found} against {value}")

    def test_what_python_refuses_is_an_error(self):
        for text in ["1 / X", "log(X)", "sqrt(X - 1)", "(X - 8) ** 0.5", "X ** -1", "1 % X", "exp(1000 + X)"]:
            self.study(f"FORMULE(NOM_PARA='X', VALE='min(1, {text})')(0.)", status=2)

    def test_a_concept_s_name_is_unknown_after_a_block_that_may_have_made_another(self):
        start = "A = [None] * 4\nA[3] = DEFI_CONSTANTE(VALE=1.)\ndef make():\n    B = DEFI_CONSTANTE(VALE=1.)\nmake()\n"
        for name, change in [("A_3", "A[3] = DEFI_CONSTANTE(VALE=2.)"), ("B", "make()")]:
            check = f"\nTEST_FONCTION(VALEUR=_F(FONCTION={name}, VALE_PARA=0., VALE_CALC=1.))"
            self.assertIn("1 passed, 0 failed, 0 skipped", self.study(f"{start}if open('x'): y = abs(1){check}"))
            self.assertIn("0 passed, 0 failed, 1 skipped", self.study(f"{start}if open('x'): {change}{check}"))
