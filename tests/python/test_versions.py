"""The version of Code_Aster is read from the result file, and the study then follows that version's rules."""

import ast
import gzip
import json
import os
from unittest import mock

import numpy as np

from scripts import medfile

from .support import CUMULATIVE, MATERIAL, MODEL, Case, along, function, reading

OLD, NEW = "14.06.07", "18.01.08"
START = "from code_aster import CA\n" + MATERIAL + MODEL
SOLVE = "MECA_STATIQUE(MODELE=model, CHAM_MATER=materials)"
#: The largest damage of `result`. One cycle of the amplitude s does s³ / 1e12.
WORST = CUMULATIVE + "show(max(out.getValues()))\n"


def describe(file, version):
    """Makes a file look as if that version of Code_Aster had written it."""
    medfile.tag(file, **{"descripteur de fichier": f"CODE_ASTER - {version} - EXPLOITATION"})


def add_cycle(file, name, amplitudes, rule=medfile.CUBE_RULE):
    """A stress that is one cycle of SIXX, with an amplitude for each cell."""
    peak = along("XX", np.repeat(amplitudes, rule.points)).T
    medfile.add_field(file, name, medfile.STRESSES, [(1, 1.0, peak), (2, 2.0, -peak)], rule)


class Shown(Case):
    def shown(self, text, *arguments):
        """Runs a study, and gives each value that it has passed to `show`."""
        printed = self.study("def show(value):\n    print('=', value)\n" + text, *arguments)
        return [ast.literal_eval(line[2:]) for line in printed.splitlines() if line.startswith("= ")]

    def write_solve(self, name="s.rmed", version=NEW, **amplitudes):
        """A cube of one cell, with a cycle of stress under each prefix."""
        file, _ = medfile.create_cube(self.folder / name, 1)
        with file:
            describe(file, version)
            for prefix, amplitude in amplitudes.items():
                add_cycle(file, prefix + "SIEF_ELGA", [amplitude])

    def write_two_cells(self):
        """s.med: two unit cubes along x, LEFT with an amplitude of 100 and RIGHT of 300. Node 4x + 2y + z, from 0."""
        points = np.indices((3, 2, 2)).reshape(3, -1).T.astype(float)
        cells = (medfile.CORNERS @ [4, 2, 1]) + np.array([[0], [4]])
        groups = {"LEFT": np.array([0]), "RIGHT": np.array([1])}
        with medfile.create(self.folder / "s.med", points, "HE8", cells, groups) as file:
            medfile.add_rule(file, medfile.CUBE_RULE, 2.0 * medfile.CORNERS - 1, medfile.GAUSS, np.ones(8))
            add_cycle(file, "SIEF_ELGA", [100.0, 300.0])
        return points

    def claim_version(self, version):
        with self.edit() as file:
            describe(file, version)


class Versions(Shown):
    def test_info_the_json_and_the_report_give_the_version(self):
        self.cube(SIEF_ELGA=along("XX", [100, -100]))
        summary = json.loads(self.study(reading() + CUMULATIVE, "--json", "-"))
        self.assertIsNone(summary["solver"])
        self.assertNotIn("Code_Aster", self.dommage("info", "s.med"))

        self.claim_version(NEW)
        summary = json.loads(self.study(reading() + CUMULATIVE, "--json", "-", "--report"))
        self.assertEqual(summary["solver"], "Code_Aster 18.1.8")
        self.assertIn("Code_Aster 18.1.8", self.dommage("info", "s.med"))
        self.assertIn("Code_Aster 18.1.8", (self.folder / "s.out/report.html").read_text())

    def test_ordinates_are_a_list_in_14_and_an_array_otherwise(self):
        doubled = f"show([float(y) for y in 2 * {function([1, 5])}.Ordo()])\n"
        self.assertEqual(self.shown(doubled), [[2, 10]])
        for version, expected in ((OLD, [1, 5, 1, 5]), (NEW, [2, 10])):
            self.write_two_cells()
            self.claim_version(version)
            self.assertEqual(self.shown(reading() + doubled), [expected])

    def test_nodes_are_numbers_in_18(self):
        nodal = np.arange(1.0, 9.0)[None, :, None] * along("XX", [10, -10])[:, None]
        self.cube(SIGM_NOEU=nodal)
        self.claim_version(NEW)
        history = "RECU_FONCTION(RESULTAT=result, TOUT_ORDRE='OUI', NOM_CHAM='SIGM_NOEU', NOM_CMP='SIXX', NOEUD=node)"
        loop = f"for node in ('N6', 'N06', '6'):\n    show({history}(1.))\n"
        table = """table = POST_RELEVE_T(ACTION=_F(OPERATION='EXTRACTION', INTITULE='a', RESULTAT=result, NUME_ORDRE=1,
            NOM_CHAM='SIGM_NOEU', NOM_CMP='SIXX', NOEUD='N6'))\nshow([table['NOEUD', 1].strip()])"""
        self.assertEqual(self.shown(reading("SIGM_NOEU") + loop + table), [60, 60, 60, ["6"]])

        self.claim_version(OLD)
        self.assertEqual(self.shown(reading("SIGM_NOEU") + table), [["N6"]])

    def test_cells_are_ordered_by_shape_in_18_and_by_med_code_in_14(self):
        self.write_two_cells()
        with self.edit() as file:
            medfile.add_cells(file, "T10", np.arange(10)[None], {"TETRA": np.array([0])})
        study = reading().replace("TOUT='OUI', PHENOMENE", "GROUP_MA=('LEFT', 'RIGHT'), PHENOMENE") + CUMULATIVE
        # HEXA8 has the MED code 308 and TETRA10 310, but tetrahedra come first among the shapes.
        for version, tetrahedron, worst in ((OLD, 2, "cell M2,"), (NEW, 0, "cell 3,")):
            self.claim_version(version)
            self.assertEqual(self.shown(study + "show(mesh.getCells('TETRA'))"), [[tetrahedron]])
            self.assertIn(worst, self.study(study))

    def test_bulk_and_shear_moduli_and_wave_speeds(self):
        x = np.indices((2, 2, 2)).reshape(3, -1)[0]
        self.cube(DEPL=np.outer(1e-3 * x, [1, 0, 0])[None])
        stress = """result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE='SIEF_ELGA')
show(result.getField('SIEF_ELGA', 1).getValues()[:2])"""
        # The last has μ = 2 · 200² and K + 4μ/3 = 2 · 400².
        for constants, bulk, shear in (
            ("K=1.5e5, MU=9e4", 1.5e5, 9e4),
            ("CELE_P=400., CELE_S=200., RHO=2.", 6.4e5 / 3, 8e4),
        ):
            study = reading("DEPL").replace("E=2e5, NU=0.3", constants).replace("EVOL_NOLI", "EVOL_ELAS")
            self.close(self.shown(study + stress), [[1e-3 * (bulk + 4 * shear / 3), 1e-3 * (bulk - 2 * shear / 3)]])

    def test_a_new_result_computes_again_on_its_group(self):
        self.write_two_cells()
        calls = """result = CALC_CHAMP(reuse=result, RESULTAT=result, CONTRAINTE='SIGM_NOEU')
right = CALC_CHAMP(RESULTAT=result, CONTRAINTE='SIGM_NOEU', GROUP_MA='RIGHT')
for part in (result, right):
    show(part.getField('SIGM_NOEU', 1).getValuesWithDescription('SIXX')[0])"""
        whole, right = self.shown(reading() + calls)
        self.close(whole, np.repeat([100, 200, 300], 4))
        self.close(right, [300] * 8)


class SavedNames(Shown):
    def setUp(self):
        super().setUp()
        self.cube()

    def test_results_in_a_list_are_paired_in_the_order_of_their_making(self):
        self.write_solve(**{"0000009f": 100, "000000a2": 200})
        solves = f"""results = [{SOLVE} for _ in (1, 2)]
for result in reversed(results):
    IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=result))
"""
        study = f"{START}{solves}result = results[0]{WORST}result = results[1]{WORST}"
        self.close(self.shown(study), [1e-6, 8e-6])

        self.write_solve(**{"0000009f": 100, "000000a2": 200, "000000b0": 300})
        self.study("show = print\n" + study, status=2)
        self.told("0000009f", "000000b0")

    def test_a_dictionary_saves_each_result_under_its_key(self):
        self.write_solve(pull____=100, side____=200)
        solves = f"""cases = CA.ElasticResultDict('cases')
cases['side'] = {SOLVE}
cases['pull'] = {SOLVE}
IMPR_RESU(UNITE=80, RESU=_F(RESULTAT=cases))
"""
        self.close(self.shown(f"{START}{solves}result = cases['side']{WORST}"), [8e-6])

    def test_a_user_name_is_the_prefix(self):
        self.write_solve(result__=100, case0___=200)
        solve = f"result = {SOLVE}\nresult.userName = 'case0'\nIMPR_RESU(UNITE=80, RESU=_F(RESULTAT=result))"
        self.close(self.shown(START + solve + WORST), [8e-6])

    def test_no_other_file_stands_in_for_that_of_print_med_file(self):
        self.write_solve(**{"0000009f": 100})
        study = f"{START}result = {SOLVE}\nresult.printMedFile('solve.rmed'){WORST}"
        self.study("show = print\n" + study, status=2)
        self.told("solve.rmed")

        self.write_solve("solve.rmed", **{"0000009f": 200})
        self.close(self.shown(study), [8e-6])


class Methods(Shown):
    def setUp(self):
        super().setUp()
        self.points = self.write_two_cells()

    def test_a_mesh_numbers_its_nodes_and_cells_from_zero(self):
        calls = """from code_aster import CA
mesh = CA.Mesh().readMedFile('s.med')
mesh.setGroupOfNodes('ENDS', [11, 0])
show([mesh.getNumberOfNodes(), mesh.getNumberOfCells(), sorted(mesh.getGroupsOfCells()), mesh.getCells('RIGHT')])
show([mesh.getNodesFromCells('RIGHT'), mesh.getNodes('ENDS'), mesh.hasGroupOfNodes('LEFT')])
show(mesh.getCoordinates().getValues())"""
        counts, nodes, coordinates = self.shown(calls)
        self.assertEqual(counts, [12, 2, ["LEFT", "RIGHT"], [1]])
        self.assertEqual(nodes, [list(range(4, 12)), [0, 11], False])
        self.close(coordinates, self.points.ravel())

    def test_a_field_on_cells_is_described_by_cell_then_component_then_point(self):
        calls = """field = result.getField('SIEF_ELGA', 1)
show(field.getValuesWithDescription(['SIXX', 'SIYY']))
show([field.size(), field.norm('NORM_INFINITY'), field.norm('NORM_1'), field.norm('NORM_2')])"""
        (values, (cells, components, points, _)), norms = self.shown(reading() + calls)
        self.close(values, np.repeat([100, 0, 300, 0], 8))
        self.assertEqual(cells, [0] * 16 + [1] * 16)
        self.assertEqual(components, (["SIXX"] * 8 + ["SIYY"] * 8) * 2)
        self.assertEqual(points, list(range(8)) * 4)
        self.close(norms, [96, 300, 8 * 400, np.sqrt(8 * (100**2 + 300**2))])

    def test_a_result_interpolates_between_its_steps_only(self):
        first = "show(result.interpolateField('SIEF_ELGA', {}).getValues()[0])\n"
        self.close(self.shown(reading() + first.format("1.25") + first.format("3., right='CONSTANT'")), [50, -100])
        self.study("show = print\n" + reading() + first.format("3."), status=2)

    def test_adding_in_place_changes_the_result_unless_the_field_is_a_copy(self):
        added = "field = result.getField('SIEF_ELGA', 1){}\nfield += result.getField('SIEF_ELGA', 1)"
        self.close(self.shown(reading() + added.format(".copy()") + WORST), [300**3 / 1e12])
        self.assertNotIn("warning", self.stderr)
        # From 600 to −300.
        self.close(self.shown(reading() + added.format("") + WORST), [450**3 / 1e12])
        self.assertEqual(self.stderr.count("warning: "), 1, self.stderr)

    def test_a_result_is_built_from_fields(self):
        calls = """from code_aster import CA
source, result = result, CA.ElasticResult()
result.allocate(2)
for index, factor in ((1, 2.), (2, -2.)):
    result.setField(source.getField('SIEF_ELGA', 1) * factor, 'SIEF_ELGA', index)
    result.setTime(10. * index, index)
    result.setModel(model, index)
    result.setMaterialField(materials, index)
show(result.getTime(2))"""
        self.close(self.shown(reading() + calls + WORST), [20, 600**3 / 1e12])

    def test_a_table_gives_its_columns(self):
        calls = """table = CREA_TABLE(LISTE=(_F(PARA='A', LISTE_R=(1., 2.)), _F(PARA='B', LISTE_I=7, NUME_LIGN=2)))
show([table.getParameters(), table.getNumberOfLines(), table.get_column('A'), table.get_column('B')])"""
        self.assertEqual(self.shown(calls), [[["A", "B"], 2, [1, 2], [None, 7]]])


class Exports(Case):
    def count_nodes(self, entry):
        """Runs an export with this entry for the mesh, and gives the number of nodes that the study sees."""
        (self.folder / "s.comm").write_text("print(LIRE_MAILLAGE(UNITE=20).getNumberOfNodes())")
        (self.folder / "s.export").write_text(f"F comm s.comm D 1\n{entry}\n")
        return int(self.dommage("run", "s.export").splitlines()[0])

    def test_a_path_takes_environment_variables(self):
        (self.folder / "fine").mkdir()
        medfile.create_cube(self.folder / "fine/fine_cube.med", 2)[0].close()
        with mock.patch.dict(os.environ, GRID="fine"):
            self.assertEqual(self.count_nodes("F mmed $GRID/${GRID}_cube.med D 20"), 27)

    def test_a_gzipped_mesh_of_a_free_type_is_known_for_med(self):
        self.cube(2)
        (self.folder / "cube.gz").write_bytes(gzip.compress((self.folder / "s.med").read_bytes()))
        (self.folder / "s.med").unlink()
        self.assertEqual(self.count_nodes("F libr cube.gz DC 20"), 27)
