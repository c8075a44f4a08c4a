"""Whole studies give the same fields and tables in Code_Aster and in dommage. Each says on top what it proves."""

from tests.aster.support import Case


class Studies(Case):
    def test_uniaxial(self):
        self.compare("uniaxial.comm", "bricks", outputs=4)

    def test_periodic(self):
        self.compare("periodic.comm", "bricks", outputs=4)

    def test_non_periodic(self):
        self.compare("non_periodic.comm", "bricks", outputs=3)

    def test_lemaitre(self):
        self.compare("lemaitre.comm", "bricks", outputs=3)

    def test_vibration(self):
        self.compare("vibration.comm", "bricks", outputs=2)

    def test_signal_at_a_node(self):
        self.compare("signal_at_a_node.comm", "bricks", outputs=4)

    def test_new_result_on_a_group(self):
        self.compare("new_result_on_a_group.comm", "bricks", outputs=2)

    def test_mixed_linear_cells(self):
        self.compare("mixed_cells.comm", "mixed", outputs=3)

    def test_mixed_quadratic_cells(self):
        self.compare("mixed_cells.comm", "mixed_quadratic", outputs=3)

    def test_fields_in_place(self):
        self.compare("fields_in_place.comm", "bricks", outputs=2, warnings=["getField gives no copy"])

    def test_results_in_a_list(self):
        self.compare("results_in_a_list.comm", "bricks", outputs=3)

    def test_two_dimensions(self):
        self.compare("two_dimensions.comm", "section", outputs=6)

    def test_shell_sweep(self):
        self.compare("shell_sweep.py", "plate", outputs=8)
