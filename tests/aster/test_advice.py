"""Each IMPR_RESU that a message or a page suggests runs in Code_Aster, and gives dommage what it lacked."""

import ast
import re

from tests.aster.support import ROOT, STUDIES, Case

SUGGESTION = re.compile(r"add (IMPR_RESU\(.*?RESU=_F\(\w+=(\w+).*?\)\)) after the call that makes it")
SHAKER = """
level = DEFI_FONCTION(NOM_PARA='FREQ', VALE=(100., 50., 5000., 50.))
damage = CALC_FATIGUE(TYPE_CALCUL='FATIGUE_ALEA', OPTION='DOMA_ELGA_SIGM', MODE_MECA=modes, AMOR_REDUIT=0.02,
                      EXCIT=_F(DSP_ACCE=level, GRAVITE=9810., DIRECTION=(0., 0., 1.)),
                      DUREE=3600., DOMMAGE='WOHLER', MATER=steel)
"""


def inserted(text, name, line):
    """The study with a line after the first statement that assigns this name."""
    [maker, *_] = (s for s in ast.parse(text).body if isinstance(s, ast.Assign) and s.targets[0].id == name)
    lines = text.splitlines(keepends=True)
    lines.insert(maker.end_lineno, line + "\n")
    return "".join(lines)


class Advice(Case):
    def found(self, pattern, text):
        match = re.search(pattern, text)
        self.assertTrue(match, f"{pattern} is not in:\n{text}")
        return match

    def follow(self, study, mesh, names, amend=lambda line, told: line):
        """Does as a user would: for each of the concepts in turn, adds the line of dommage's error and solves again."""
        text = (STUDIES / study).read_text()
        self.prepare(study, mesh)
        if "UNITE=80" in text:
            self.aster()
        for name in names:
            told = self.dommage(status=2)
            line, lacking = self.found(SUGGESTION, told).groups()
            self.assertEqual(lacking, name)
            text = inserted(text, name, amend(line, told))
            self.prepare(study, mesh, text)
            self.aster()
        return text

    def assert_mended(self, outputs=1):
        told = self.dommage()
        self.assert_same_outputs(outputs)
        self.assert_warnings(told)

    def test_solid(self):
        self.follow("unsaved_solid.comm", "bricks", ["result"])
        self.assert_mended()

    def test_shell(self):
        self.follow("unsaved_shell.comm", "plate", ["result"])
        self.assert_mended()

    def test_made_mesh_and_thick_shell_triangles(self):
        def for_triangles(line, told):
            if "CARA_ELEM" not in line:
                return line
            keyword = self.found(r"with COQUE_3D triangles, write (\S+) in place of CARA_ELEM", told)[1]
            return re.sub(r"CARA_ELEM=\w+", keyword, line)

        study, mesh = "unsaved_thick_shell.comm", "plate_quadratic"
        text = self.follow(study, mesh, ["mesh", "result"], for_triangles)
        field = self.found(r"IMPR_RESU save (\w+) of the result of POST_CHAMP", self.dommage(status=2))[1]
        line = f"IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=top, NOM_CHAM='{field}'))"
        self.prepare(study, mesh, inserted(text, "top", line))
        self.aster()
        self.assert_mended()

    def test_modes(self):
        self.follow("unsaved_modes.comm", "bricks", ["steady", "modes"])
        self.assert_mended()

    def test_field(self):
        self.follow("unsaved_field.comm", "bricks", ["projected"])
        self.assert_mended()

    def test_harmonic_response(self):
        study = "unsaved_harmonic.comm"
        self.prepare(study, "bricks")
        parts = self.found(r"twice, with (PARTIE='\w+') and (PARTIE='\w+'), under two NOM_CHAM_MED", self.dommage())
        lines = "".join(
            f"IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=response, NOM_CHAM='SIGM_NOEU', {part}, NOM_CHAM_MED='part{n}'))\n"
            for n, part in enumerate(parts.groups())
        )
        self.prepare(study, "bricks", (STUDIES / study).read_text().replace("FIN()", lines + "FIN()"))
        self.aster()
        self.assert_mended(outputs=2)

    def test_modal_masses(self):
        study = "unsaved_masses.comm"

        def shake(text, status):
            self.prepare(study, "bricks", text)
            self.aster()
            (self.ours / study).write_text(text.replace("FIN()", SHAKER + "FIN()"))
            return self.dommage("--json", "summary.json", status=status)

        text = (STUDIES / study).read_text()
        keyword = self.found(r"with (NOM_PARA=\(.*?\)) in the _F of the modes", shake(text, status=2))[1]
        self.assertIn(keyword, (ROOT / "docs/random-vibration.md").read_text())
        shake(text.replace("RESULTAT=modes", f"RESULTAT=modes, {keyword}"), status=0)
        self.assertIn("those saved in the file", (self.ours / "summary.json").read_text())

    def test_line_of_the_guide(self):
        guide = (ROOT / "docs/existing-studies.md").read_text()
        line = self.found(r"If nothing was saved, add\s+`(IMPR_RESU\(.*?\))`", guide)[1]
        study = "unsaved_solid.comm"
        text = inserted((STUDIES / study).read_text(), "result", re.sub(r"RESULTAT=\w+", "RESULTAT=result", line))
        self.prepare(study, "bricks", text)
        self.aster()
        self.assert_mended()

    def unsaved(self, study, mesh):
        """The help for one of the sound studies, once it saves no solve."""
        saving = r"IMPR_RESU\(.*UNITE=80.*|\S+printMedFile\(.*"
        self.prepare(study, mesh, re.sub(saving, "pass", (STUDIES / study).read_text()))
        return self.found(r"help: .*", self.dommage(status=2))[0]

    def test_solves_in_a_loop_are_told_to_differ_in_name(self):
        """Code_Aster stops at the second turn on one name. The study itself shows that NOM_RESU_MED mends that."""
        self.assertIn("NOM_RESU_MED", self.unsaved("two_dimensions.comm", "section"))

    def test_result_with_no_name_is_given_none(self):
        """A name that the study does not define would stop Code_Aster."""
        study = "results_in_a_list.comm"
        names = {node.id for node in ast.walk(ast.parse((STUDIES / study).read_text())) if isinstance(node, ast.Name)}
        self.assertLessEqual(set(re.findall(r"RESULTAT=(\w+)", self.unsaved(study, "bricks"))), names)
