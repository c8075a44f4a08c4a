"""The comparison notices what it is there to notice."""

import unittest

from tests.aster.support import differences


def field(*values, **others):
    return {"damage": {"DOMA": dict(enumerate(values)), **{name: {0: value} for name, value in others.items()}}}


class Comparison(unittest.TestCase):
    def assert_differs(self, found, expected, phrase):
        self.assertIn(phrase, "\n".join(differences(found, expected)))

    def test_rounding_is_no_difference(self):
        self.assertEqual(list(differences(field(1e-9, 2.0000001e-9), field(1e-9, 2e-9))), [])

    def test_one_wrong_value(self):
        for wrong in [1.00001e-9, 0.0, float("nan")]:
            self.assert_differs(field(wrong, 2e-9), field(1e-9, 2e-9), "1 of 2 values differ")

    def test_large_component_hides_no_small_one(self):
        self.assert_differs(field(2e-9, NBRUP=1e9), field(1e-9, NBRUP=1e9), "DOMA: 1 of 1 values differ")

    def test_zeros_on_both_sides(self):
        self.assert_differs(field(0.0, 0.0), field(0.0, 0.0), "every value is zero")
        self.assert_differs(field(0.0, VNM1X=1.0), field(0.0, VNM1X=1.0), "every value is zero")

    def test_what_only_one_side_has(self):
        self.assert_differs({}, field(1.0), "dommage wrote []")
        self.assert_differs(field(1.0, NBRUP=1.0), field(1.0), "has the components")
        self.assert_differs(field(1.0), field(1.0, 1.0), "only one of the two has values")
