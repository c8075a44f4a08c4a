"""Random vibration: against the time domain and NumPy, under changes that must not matter, and with bad input."""

import numpy as np

from scripts import medfile

from .support import MATERIAL, MODEL, ROOT, Case

BASQUIN = "DEFI_MATERIAU(FATIGUE=_F(A_BASQUIN=1e-15, BETA_BASQUIN=5.))"
FREQUENCIES = [100.0, 104.0, 420.0]
ACCELERATION = "DSP_ACCE=level, DIRECTION=(1., 2., 2.)"


def study(load=ACCELERATION, level=1e8, damping="0.03", stress="modes", model=MODEL):
    return f"""{MATERIAL}{model}
modes = LIRE_RESU(FORMAT='MED', UNITE=20, TYPE_RESU='MODE_MECA', MODELE=model, CHAM_MATER=materials, TOUT_ORDRE='OUI',
    FORMAT_MED=(_F(NOM_CHAM='DEPL', NOM_RESU='modes'), _F(NOM_CHAM='SIGM_NOEU', NOM_RESU='{stress}')))
level = DEFI_FONCTION(NOM_PARA='FREQ', VALE=(20., {level}, 250., {level}))
out = CALC_FATIGUE(TYPE_CALCUL='FATIGUE_ALEA', OPTION='DOMA_NOEU_SIGM', MODE_MECA=modes, AMOR_REDUIT={damping},
    EXCIT=_F({load}), DOMMAGE='WOHLER', MATER={BASQUIN})
"""


class Spectral(Case):
    def modes(self, edge=2, scales=(1, 1, 1), frequencies=FREQUENCIES, stress="modes", stressed=3, is_saved=True):
        """Writes s.med, whose first node is clamped, and gives the stresses and the participations."""
        random, nodes, scales = np.random.default_rng(5), (edge + 1) ** 3, np.array(scales, float)
        stresses, shapes = (random.normal(0, 1, (3, rows, nodes)) * scales[:, None, None] for rows in (6, 3))
        shapes[:, :, 0] = 0
        participations = random.normal(0, 1, (3, 3)) / scales[:, None]
        file, _ = medfile.create_cube(self.folder / "s.med", edge)
        with file:
            steps = list(zip([1, 2, 3], frequencies, stresses, strict=True))
            medfile.add_field(file, f"{stress:_<8}SIGM_NOEU", medfile.STRESSES, steps[:stressed])
            medfile.add_field(
                file, "modes___DEPL", ["DX", "DY", "DZ"], zip([1, 2, 3], frequencies, shapes, strict=True)
            )
            if is_saved:
                medfile.add_modal_parameters(file, "modes", 0.7 * scales**2, participations)
        return stresses, participations

    def test_dirlik_is_near_the_rainflow_of_a_gaussian_signal(self):
        knots, levels = [10, 40, 150, 400], [2, 12, 12, 0.05]
        count, rate = 2**21, 8000
        frequencies = np.fft.rfftfreq(count, 1 / rate)
        amplitudes = np.sqrt(2 * np.interp(frequencies, knots, levels, 0, 0) * rate / count)
        signal = np.fft.irfft(amplitudes * np.exp(2j * np.pi * self.random.random(len(frequencies)))) * count / 2
        np.save(self.folder / "signal.npy", np.c_[np.arange(count) / rate, signal])
        text = f"""steel = {BASQUIN}
load = LIRE_FONCTION(UNITE=30, FORMAT='NUMPY', NOM_PARA='INST')
counted = POST_FATIGUE(CHARGEMENT='UNIAXIAL', HISTOIRE=_F(SIGM=load), COMPTAGE='RAINFLOW', DOMMAGE='WOHLER',
    MATER=steel, CUMUL='LINEAIRE')
psd = DEFI_FONCTION(NOM_PARA='FREQ', ABSCISSE={[*map(float, knots)]}, ORDONNEE={[*map(float, levels)]})
estimated = POST_FATI_ALEA(DSP=psd, COMPTAGE='DIRLIK', DUREE={count / rate}, DOMMAGE='WOHLER', MATER=steel)
print('ratio', counted.EXTR_TABLE().values()['DOMM_CUMU'][-1] / estimated['DOMMAGE', 1])
"""
        printed = self.study(text, "--unit", "30=signal.npy")
        self.close(float(printed.split("ratio")[1].split()[0]), 1, 0.25)

    def test_the_rms_stress_is_that_of_a_fine_sum_over_the_frequencies(self):
        stresses, participations = self.modes()
        band = np.linspace(20, 250, 20001)
        omega, own = 2 * np.pi * band[:, None], 2 * np.pi * np.array(FREQUENCIES)
        amplitudes = participations @ [1, 2, 2] / 3 / (own**2 - omega**2 + 0.06j * own * omega)
        xx, yy, zz, *shears = np.einsum("fm,mcn->cfn", amplitudes, stresses)
        squared = (abs(xx - yy) ** 2 + abs(yy - zz) ** 2 + abs(zz - xx) ** 2) / 2 + 3 * (np.abs(shears) ** 2).sum(0)
        self.close(self.field(study())["ECART"], np.sqrt(1e8 * np.trapezoid(squared, band, axis=0)), 1e-6)

    def test_the_map_does_not_change_when_a_mode_is_rescaled_or_turned(self):
        for load in [ACCELERATION, "DSP_FORCE=level, NOEUD='N9', DIRECTION=(1., 0., 1.)"]:
            self.modes()
            before = self.field(study(load))
            self.modes(scales=(-1, 250, -0.003))
            for component, values in self.field(study(load)).items():
                self.close(values, before[component], 1e-10)

    def test_four_times_the_psd_gives_twice_the_rms_stress(self):
        self.modes()
        once, more = self.field(study()), self.field(study(level=4e8))
        for component, factor in [("ECART", 2), ("DOMA", 2**5), ("FREQ_APPAR", 1), ("FACT_IRRE", 1)]:
            self.close(more[component], factor * once[component], 1e-12)

    def test_values_do_not_depend_on_threads_memory_or_shards(self):
        self.modes(24)
        text = study(level=1e13).replace(BASQUIN, "steel")
        alone = self.field(text, "--threads", "1")
        self.assertGreater(alone["DOMA"].min(), 0)
        np.testing.assert_equal(self.field(text, "--threads", "3", "--memory", "16M"), alone)
        self.assert_shards_merge()

    def test_each_bad_input_has_its_message(self):
        force = "DSP_FORCE=level, NOEUD={}, DIRECTION=(1., 0., 0.)".format
        dense = MODEL.replace("MATER=steel", "MATER=DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0.3, RHO=7850.))")
        for name, modes, text, status in [
            ("dampings", {}, study(damping="(0.01, 0.01, 0.01, 0.01)"), 2),
            ("two_nodes", {}, study(force(("N2", "N3"))), 2),
            ("clamped", {}, study(force("'N1'")), 2),
            ("no_shape", {}, study(force("'N2'")).replace("_F(NOM_CHAM='DEPL', NOM_RESU='modes'),", ""), 2),
            ("no_stress", {"stressed": 2}, study().replace("CHAM_MATER=materials,", ""), 2),
            ("rigid", {"frequencies": [1e-4, 104.0, 420.0]}, study(), 2),
            ("band", {"frequencies": [100.0, 104.0, 300.0]}, study(level=1e14), 0),
            ("prefix", {"stress": "normed"}, study(level=1e14, stress="normed"), 0),
            ("no_density", {"is_saved": False}, study(), 2),
            ("energy", {"is_saved": False}, study(model=dense), 2),
        ]:
            with self.subTest(name):
                self.modes(**modes)
                self.study(text, status=status)
                self.matches_snapshot(f"spectral-{name}")

    def test_a_plane_model_takes_no_load_along_z(self):
        square = medfile.CORNERS[[0, 3, 2, 1]].astype(float)
        with medfile.create(self.folder / "s.med", square, "QU4", np.arange(4)[None], {"ALL": [0]}) as file:
            medfile.add_field(file, "modes___DEPL", ["DX", "DY"], [(1, 500.0, np.ones((2, 4)))])
            medfile.add_field(file, "modes___SIGM_NOEU", medfile.STRESSES[:4], [(1, 500.0, np.ones((4, 4)))])
            medfile.add_modal_parameters(file, "modes", np.ones(1), np.ones((1, 3)))
        self.study(study(model=MODEL.replace("'3D'", "'C_PLAN'")), status=2)
        self.matches_snapshot("spectral-plane")

    def test_the_effective_mass_of_a_bar_of_one_cell(self):
        """With u = x on a unit cell, m = ρ/3, ω² = 3E/ρ, and the effective mass is 3ρ/4."""
        frequency = np.sqrt(3 * 2e5 / 0.01) / (2 * np.pi)
        bar = MODEL.replace("MATER=steel", "MATER=DEFI_MATERIAU(ELAS=_F(E=2e5, NU=0., RHO=0.01))")
        for kind, corners, modelisation in [("QU4", [0, 3, 2, 1], "C_PLAN"), ("HE8", range(8), "3D")]:
            points = medfile.CORNERS[list(corners)].astype(float)
            shape = np.outer([1, 0, 0], points[:, 0])[: 2 + (kind == "HE8")]
            with medfile.create(
                self.folder / "s.med", points, kind, np.arange(len(points))[None], {"ALL": [0]}
            ) as file:
                medfile.add_field(file, "modes___DEPL", ["DX", "DY", "DZ"][: len(shape)], [(1, frequency, shape)])
            text = study("DSP_ACCE=level, DIRECTION=(1., 0., 0.)", model=bar.replace("3D", modelisation))
            printed = self.study(text.replace("_F(NOM_CHAM='SIGM_NOEU', NOM_RESU='modes')", ""))
            self.assertIn("effective mass of 0.0075\n", printed)

    def test_each_face_of_a_shell_has_its_own_stress(self):
        """NXX = 4 and MXX = 2 on a thickness of 2 give 5 on top and -1 below."""
        square = medfile.CORNERS[[0, 3, 2, 1]].astype(float)
        with medfile.create(self.folder / "s.med", square, "QU4", np.arange(4)[None], {"ALL": [0]}) as file:
            medfile.add_field(file, "modes___DEPL", ["DX", "DY", "DZ"], [(1, 500.0, np.ones((3, 4)))])
            forces = [(1, 500.0, np.outer([4, 0, 0, 2, 0, 0, 0, 0], np.ones(4)))]
            medfile.add_field(file, "modes___EFGE_ELNO", medfile.SHELL_FORCES, forces, medfile.Rule("QU4", "", 4))
            medfile.add_modal_parameters(file, "modes", np.ones(1), np.ones((1, 3)))
        model = (
            MODEL.replace("'3D'", "'DKT'") + "plates = AFFE_CARA_ELEM(MODELE=model, COQUE=_F(GROUP_MA='ALL', EPAIS=2.))"
        )
        text = (
            study(model=model).replace("SIGM_NOEU", "EFGE_ELNO").replace("MODE_MECA=", "CARA_ELEM=plates, MODE_MECA=")
        )
        field = self.field(text)
        self.close(field["DOMA_SUP"] / field["DOMA_INF"], 5**5)
        self.close(field["DOMA"], field["DOMA_SUP"])

    def test_the_masses_of_the_bracket_agree_with_the_frequencies_of_its_solver(self):
        summary = self.dommage("run", ROOT / "examples/bracket/shaker.comm", "--out", "s.out")
        self.assertIn("agree with the strain energy", summary)
        self.assertRegex(summary, r"1\. DOMA = .*(FILLET|LUG)")
